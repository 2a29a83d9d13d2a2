// Campaigns as users run them, and as the night treats them.
#include <sys/prctl.h>
#include <sys/wait.h>

#include <csignal>
#include <nlohmann/json.hpp>
#include <thread>

#include "tests/helpers.h"

namespace cyclecheck {
namespace {

using Json = nlohmann::json;
const fs::path kPlugins = BUILD_DIR "/fuzz";

class Campaign : public CommandTest {
 protected:
  static std::vector<std::string> on_fault(const char* time, const char* out = "out") {
    return {"fuzz",    "--empty",        "--seed", "1",  "--jobs", "2",
            "--fault", "no-second-pass", "--time", time, "--out",  out};
  }
  static Json summary(const fs::path& out = "out") {
    return Json::parse(read_file(out / "summary.json"));
  }

  /// A long campaign that has saved a failure and has a corpus.
  static std::unique_ptr<Process> start_and_wait_for_a_failure() {
    std::vector<std::string> command = on_fault("10m");
    command.insert(command.begin(), kProgram);
    auto process = std::make_unique<Process>([&] { execute(command); });
    while (!process->poll() &&
           !(fs::exists("out/campaign.json") &&
             has(read_file("out/campaign.json"), "garbage-kept") && !fs::is_empty("out/corpus"))) {
      std::this_thread::sleep_for(Seconds(0.02));
    }
    return process;
  }
};

TEST_F(Campaign, TheRealCollectorHoldsFromTheShippedCorpus) {
  EXPECT_HAS(run(0, {"fuzz", "--seed", "1", "--time", "5s", "--out", "out"}),
             "No failure on builtin");
  EXPECT_GT(summary()["executions"], 100);
  EXPECT_GT(summary()["coverage"].back()["edges"], 100);
  EXPECT_HAS(read_file("out/index.html"), "<polyline");
  EXPECT_HAS(read_file("out/campaign.log"), "executions");
  EXPECT_HAS(run(0, {"replay", "out/corpus"}),
             counted(summary()["corpus_files"], "sequence") + " held");
}

TEST_F(Campaign, OneFaultGivesAFewMinimisedGroups) {
  run(1, on_fault("6s"));
  const Json failures = summary()["failures"];
  ASSERT_GE(failures.size(), 1U);
  EXPECT_LE(failures.size(), 4U);
  EXPECT_GT(failures[0]["hits"], 1);
  EXPECT_LE(failures[0]["statements"], 8);
  EXPECT_HAS(read_file("out/index.html"), failures[0]["report"].get<std::string>());
  EXPECT_HAS(read_file(fs::path("out") / failures[0]["report"].get<std::string>()), "<svg");
  EXPECT_HAS(run(1, {"replay", "out/failures", "--fault", "no-second-pass"}), "0 sequences held");
  EXPECT_TRUE(fs::is_empty("out/incoming"));
}

TEST_F(Campaign, AFailingSeedIsFoundByTheReplayAndKeptFromLibFuzzer) {
  const std::string output = run(1, {"fuzz", "--fault", "count-compare", "--corpus",
                                     kCorpus / "examples", "--time", "1s", "--out", "out"});
  EXPECT_LT(output.find("new failure"), output.find("replayed the corpus"));
  EXPECT_HAS(run(0, {"replay", "out/corpus", "--fault", "count-compare"}), " held\n");
}

TEST_F(Campaign, ASignalEndsItCleanlyAndAFolderInUseIsRefused) {
  for (const int signal : {SIGINT, SIGTERM}) {
    fs::remove_all("out");
    const std::unique_ptr<Process> process = start_and_wait_for_a_failure();
    EXPECT_HAS(run(2, on_fault("1s")), "is in use by another campaign");
    process->signal(signal);
    EXPECT_EQ(describe_status(process->wait()), "exit status 1");
    EXPECT_GE(summary()["failures"].size(), 1U);
  }
}

TEST_F(Campaign, AfterAKillNoWorkerIsLeftAndItResumesWithAllItFound) {
  ASSERT_EQ(prctl(PR_SET_CHILD_SUBREAPER, 1), 0);
  const std::unique_ptr<Process> process = start_and_wait_for_a_failure();
  process->signal(SIGKILL);  // the workers are in groups of their own, and do not get this
  process->wait();
  alarm(60);  // orphans come to this process; one that kept fuzzing would never be reaped
  while (wait(nullptr) > 0) {
  }
  alarm(0);

  const std::vector<fs::path> found = sequence_files("out/failures");
  write_file("out/corpus/0123abcd", "a = obj");  // as a worker leaves it when killed in mid-write
  EXPECT_HAS(run(1, on_fault("1s")), found.at(0).stem().string());
  for (const fs::path& file : found) EXPECT_TRUE(fs::exists(file));
  EXPECT_FALSE(fs::exists("out/corpus/0123abcd"));
  const std::uint64_t executions = summary()["executions"];
  EXPECT_HAS(run(1, on_fault("1s")), "resuming");
  EXPECT_GT(summary()["executions"], executions);
}

TEST_F(Campaign, AFullDiskStopsItAndLosesNothing) {
  fs::create_directory("disk");
  if (!run_program({"unshare", "-rm", "mount", "-t", "tmpfs", "none", "disk"}).succeeded())
    GTEST_SKIP() << "no private mounts here";
  const std::string script = R"(
    mount -t tmpfs -o size=8m none disk
    "$@" &
    until grep -qs garbage-kept disk/out/campaign.json; do sleep 0.05; done
    while kill -0 $! 2>/dev/null; do cat /dev/zero >>disk/filler 2>/dev/null; sleep 0.05; done
    wait $!; echo "status $?"
    cp -r disk/out out)";
  std::vector<std::string> command = {"unshare", "-rm", "bash", "-c", script, "bash", kProgram};
  for (const std::string& argument : on_fault("10m", "disk/out")) command.push_back(argument);
  const Finished finished = run_program(command, "", Seconds(200));
  EXPECT_HAS(finished.output, "status 1");
  EXPECT_HAS(finished.errors, "stopped early");
  EXPECT_HAS(run(1, {"replay", "out/failures", "--fault", "no-second-pass"}), "0 sequences held");
  EXPECT_HAS(run(1, on_fault("1s")), sequence_files("out/failures").at(0).stem().string());
}

TEST_F(Campaign, AHangIsAFailure) {
  run(1, {"fuzz", "--subject", kPlugins / "hangs.so", "--empty", "--seed", "1", "--timeout", "1s",
          "--time", "6s", "--out", "out"});
  EXPECT_EQ(summary()["failures"][0]["rule"], "hang");
  EXPECT_EQ(summary()["failures"][0]["statements"], 1);
}

TEST_F(Campaign, RunningOutOfMemoryIsAFailure) {
  run(1, {"fuzz", "--subject", kPlugins / "hoards.so", "--empty", "--seed", "1", "--jobs", "1",
          "--max-memory", "256", "--time", "6s", "--out", "out"});
  EXPECT_HAS(summary()["failures"][0]["subject"].get<std::string>(), "out-of-memory");
}

TEST_F(Campaign, FoldersMergeAndMergingTwiceAddsNothing) {
  run(1, on_fault("2s", "one"));
  run(1, on_fault("2s", "two"));
  const std::uint64_t executions = summary("one")["executions"].get<std::uint64_t>() +
                                   summary("two")["executions"].get<std::uint64_t>();
  for (int round = 0; round < 2; ++round) {
    run(1, {"fuzz", "--merge", "one", "two", "--out", "out"});
    EXPECT_EQ(summary()["executions"], executions);
    EXPECT_LE(summary()["failures"].size(), 4U);
    EXPECT_GT(summary()["corpus_files"], 0);
  }
  EXPECT_HAS(run(2, {"fuzz", "--time", "1s", "--out", "out"}),
             "is a campaign on builtin with fault no-second-pass");
}

TEST_F(Campaign, AFolderThatIsNotACampaignsIsLeftAlone) {
  write_file("mine/corpus/precious", "data");
  EXPECT_HAS(run(2, {"fuzz", "--time", "1s", "--out", "mine"}), "is not a campaign's folder");
  EXPECT_EQ(read_file("mine/corpus/precious"), "data");
  write_file("newer/campaign.json", R"({"format": 2})");
  EXPECT_HAS(run(2, {"fuzz", "--time", "1s", "--out", "newer"}), "has format 2");
  write_file("torn/campaign.json", "{");
  EXPECT_HAS(run(2, {"fuzz", "--time", "1s", "--out", "torn"}), "is damaged");
}

}  // namespace
}  // namespace cyclecheck
