// Campaigns as users run them, and as the night treats them.
#include <sys/prctl.h>
#include <sys/wait.h>

#include "tests/fixture.h"

namespace cyclecheck {
namespace {

using Campaign = CampaignTest;
using NightlyCampaign = CampaignTest;

const std::vector<std::string> kOnFault = {"--empty", "--fault", "no-second-pass"};

TEST_F(Campaign, TheRealCollectorHoldsFromTheShippedCorpus) {
  EXPECT_HAS(run(0, fuzz({"--runs", "300"})), "No failure on builtin\n");
  EXPECT_GT(summary()["executions"], 300);
  EXPECT_GT(summary()["coverage"].back()["edges"], 100);
  EXPECT_HAS(read_file("out/index.html"), "<polyline");
  EXPECT_HAS(read_file("out/campaign.log"), "and seed 1 (cyclecheck 1.");
  EXPECT_HAS(run(0, {"replay", "out/corpus"}),
             counted(summary()["corpus_files"], "sequence") + " held");
}

TEST_F(Campaign, ItStartsFromTheLifeOfEachKind) {
  const std::string plugin = BUILD_DIR "/props/tests/c-kinds.so";
  const std::string output =
      run(1, fuzz({"--runs", "1", "--subject", plugin, "--subject-option", "bug=table-leaks"}));
  EXPECT_LT(output.find("new failure"), output.find("replayed the corpus")) << output;
}

TEST_F(Campaign, HoweverShortTheTimeItFuzzesBeforeItPasses) {
  run(0, fuzz({"--empty", "--time", "0.001ms"}));
  EXPECT_GE(summary()["executions"], 100);
}

TEST_F(Campaign, APluginWithNoEdgeCountersIsWarnedOf) {
  const Finished finished =
      run_apart(0, fuzz({"--empty", "--runs", "50", "--subject",
                         fs::path(BUILD_DIR) / "props/tests/released-binary.so"}));
  EXPECT_HAS(finished.errors,
             "has no edge counters, so its code does not steer the fuzzer. Build it with clang");
  EXPECT_HAS(finished.output, "No failure on toy collector, with 1 warning");
  EXPECT_EQ(summary()["warnings"].size(), 1U);
}

TEST_F(Campaign, ADriversEdgesSteerItAndTheUnreachedLinesAreListed) {
  const auto features = [](const std::string& out, const Arguments& more) -> std::uint64_t {
    const std::string driver = "exec:'" BUILD_DIR "/bin/counted-driver'";
    Arguments arguments = {"--empty", "--runs", "100", "--out", out, "--subject", driver};
    arguments.insert(arguments.end(), more.begin(), more.end());
    EXPECT_HAS(run(0, fuzz(arguments)), "the others are in " + out + "/unreached.txt");
    EXPECT_HAS(read_file(out + "/unreached.txt"), "// only a leak comes here");
    EXPECT_GT(summary(out)["coverage"].back()["edges"], 100);
    return summary(out)["coverage"].back()["features"];
  };
  EXPECT_GT(features("steered", {}), features("blind", {"--no-edges"}) + 100);
}

TEST_F(Campaign, WithZealEveryNewInputHasIt) {
  run(0, fuzz({"--empty", "--runs", "100", "--zeal"}));
  const std::vector<fs::path> corpus = sequence_files("out/corpus");
  const auto has_zeal = [](const fs::path& file) { return file_has(file, "root_buffer 0\n"); };
  ASSERT_GT(corpus.size(), 3U);
  EXPECT_GE(std::ranges::count_if(corpus, has_zeal) + 1, std::ssize(corpus));
}

TEST_F(Campaign, OneFaultGivesAFewMinimisedGroups) {
  run(1, fuzz({"--empty", "--fault", "no-second-pass", "--runs", "300"}));
  const nlohmann::json failures = summary()["failures"];
  ASSERT_GE(failures.size(), 1U);
  EXPECT_LE(failures.size(), 4U);
  EXPECT_GT(failures[0]["hits"], 1);
  EXPECT_LE(failures[0]["statements"], 8);
  const std::string page = failures[0]["report"];
  EXPECT_HAS(read_file("out/index.html"), page);
  EXPECT_HAS(read_file("out/" + page), "<svg");
  EXPECT_HAS(read_file("out/" + page), " --trace --fault no-second-pass</code>");
  EXPECT_HAS(run(1, {"replay", "out/failures", "--fault", "no-second-pass"}), "0 sequences held");
  EXPECT_TRUE(fs::is_empty("out/incoming"));
}

TEST_F(Campaign, WhatItLeftUncheckedIsInItsSummariesAndAddsUpOverRuns) {
  write_file("lenient.profile", "waive garbage-stays-whole\n");
  const Arguments lenient = {"--empty", "--runs", "100", "--profile", "lenient.profile"};
  const std::string output = run(0, fuzz(lenient));
  const std::uint64_t unread = summary()["unchecked"]["unread-garbage"];
  EXPECT_HAS(output, grouped(unread) + " unread-garbage");
  EXPECT_HAS(read_file("out/index.html"), grouped(unread) + " unread-garbage");
  run(0, fuzz(lenient));
  EXPECT_GT(summary()["unchecked"]["unread-garbage"], unread);
}

TEST_F(Campaign, InputsThatAnExcusedFailureCutsShortAreCounted) {
  const Arguments on_toy = {"--empty",
                            "--runs",
                            "100",
                            "--subject",
                            kToy,
                            "--subject-option",
                            "lacks=frees-at-zero",
                            "--subject-option",
                            "known=frees-late"};
  const std::string output = run(0, fuzz(on_toy));
  const std::uint64_t cut_short = summary()["cut_short"];
  EXPECT_GT(cut_short, 10U);
  EXPECT_LE(cut_short, summary()["executions"]);
  EXPECT_HAS(output, counted(cut_short, "input") + ", by a known divergence or an accepted cause");
  run(0, fuzz(on_toy));
  EXPECT_GT(summary()["cut_short"], cut_short);
}

TEST_F(Campaign, AFailingSeedIsFoundByTheReplayAndKeptFromLibFuzzer) {
  const std::string output =
      run(1, fuzz({"--fault", "count-compare", "--corpus", kCorpus / "examples", "--runs", "1"}));
  EXPECT_LT(output.find("new failure"), output.find("replayed the corpus"));
  EXPECT_HAS(run(0, {"replay", "out/corpus", "--fault", "count-compare"}), " held");
}

TEST_F(Campaign, ASubjectThatFailsOnNothingIsAFailureAndAPhpThatCannotStartIsNot) {
  make_trouble("cannot-shut-down");
  EXPECT_HAS(run(1, fuzz({"--empty", "--subject", kTroubled})), "even the empty sequence fails");
  write_script("my-php", "echo 'no licence' >&2; exit 9");
  const std::string output = run(3, fuzz({"--empty", "--php", "./my-php", "--out", "other"}));
  EXPECT_HAS(output, "no licence");
  EXPECT_FALSE(fs::exists("other"));
}

TEST_F(Campaign, AWorkerKilledFromOutsideIsNoFailure) {
  make_trouble("is-killed-once");
  const std::unique_ptr<Process> process = start(fuzz({"--empty", "--subject", kTroubled}));
  ASSERT_TRUE(wait_until(*process, [] { return file_has("log", "killed from outside"); }));
  interrupt(*process, 0);
}

TEST_F(Campaign, ASanitizerLogFileDoesNotHideWhatACrashWas) {
  setenv("ASAN_OPTIONS", "log_path=x", 1);
  interrupt(*fuzz_until_failure("crash", {"--empty", "--fault", "freed-stays-buffered"}), 1);
  unsetenv("ASAN_OPTIONS");
  EXPECT_HAS(summary()["failures"][0]["subject"].get<std::string>(),
             "use-after-poison in rcheap::");
}

TEST_F(Campaign, ASignalEndsItCleanlyAndAFolderInUseIsRefused) {
  for (const int signal : {SIGINT, SIGTERM}) {
    fs::remove_all("out");
    const std::unique_ptr<Process> process = fuzz_until_failure("garbage-kept", kOnFault);
    EXPECT_HAS(run(2, fuzz(kOnFault)), "is in use by another campaign");
    interrupt(*process, 1, signal);
    EXPECT_GE(summary()["failures"].size(), 1U);
  }
}

TEST_F(Campaign, AfterAKillNoWorkerIsLeftAndItResumesWithAllItFound) {
  ASSERT_EQ(prctl(PR_SET_CHILD_SUBREAPER, 1), 0);
  const std::unique_ptr<Process> process = fuzz_until_failure("garbage-kept", kOnFault);
  process->signal(SIGKILL);  // the workers are in groups of their own, and do not get this
  process->wait();
  // Orphans come to this process; one that kept fuzzing would never be reaped.
  while (wait(nullptr) > 0) {
  }

  const std::vector<fs::path> found = sequence_files("out/failures");
  write_file("out/corpus/0123abcd", "a = obj");  // as a worker leaves it when killed in mid-write
  const Arguments resume = fuzz({"--fault", "no-second-pass", "--runs", "10"});
  EXPECT_HAS(run(1, resume), found.at(0).stem().string());
  for (const fs::path& file : found) EXPECT_TRUE(fs::exists(file));
  EXPECT_FALSE(fs::exists("out/corpus/0123abcd"));
  const std::uint64_t executions = summary()["executions"];
  EXPECT_HAS(run(1, resume), "resuming");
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
  Arguments command = {"unshare", "-rm", "bash", "-c", script, "bash", kProgram};
  for (const std::string& argument :
       fuzz({"--empty", "--fault", "no-second-pass", "--out", "disk/out"}))
    command.push_back(argument);
  const Finished finished = run_program(command);
  EXPECT_HAS(finished.output, "status 1");
  EXPECT_HAS(finished.errors, "stopped early");
  EXPECT_HAS(run(1, {"replay", "out/failures", "--fault", "no-second-pass"}), "0 sequences held");
  EXPECT_HAS(run(1, fuzz({"--fault", "no-second-pass", "--runs", "1"})),
             sequence_files("out/failures").at(0).stem().string());
}

TEST_F(Campaign, AHangIsAFailure) {
  make_trouble("hangs");
  interrupt(*fuzz_until_failure("hang", {"--subject", kTroubled, "--empty", "--timeout", "0.3s"}),
            1);
  EXPECT_EQ(summary()["failures"][0]["rule"], "hang");
  EXPECT_EQ(summary()["failures"][0]["statements"], 1);
}

TEST_F(NightlyCampaign, RunningOutOfMemoryIsAFailure) {
  make_trouble("hoards");
  interrupt(*fuzz_until_failure("crash", {"--subject", kTroubled, "--empty", "--max-memory", "256",
                                          "--timeout", "999s"}),
            1);
  EXPECT_HAS(summary()["failures"][0]["subject"].get<std::string>(), "out-of-memory");
}

}  // namespace
}  // namespace cyclecheck
