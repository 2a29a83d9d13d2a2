// A campaign's folder: pruned, merged, damaged, and from an earlier release.
#include "tests/fixture.h"

namespace cyclecheck {
namespace {

class CampaignFolder : public CampaignTest {
 protected:
  static constexpr const char* kFailure = "failures/live-freed-6e2d1db5";
  static constexpr std::uint64_t kExecutions = 3910;

  static void copy_released(const fs::path& to) {
    fs::copy(kReleased / "campaign-format-1", to, fs::copy_options::recursive);
  }

  static void expect_released_failure_in(const fs::path& out) {
    EXPECT_EQ(summary(out)["failures"][0]["sequence"], kFailure + std::string(".seq"));
    EXPECT_EQ(summary(out)["failures"][0]["fixed"], false);
    for (const char* const extension : {".seq", ".txt", ".html"}) {
      const std::string name = kFailure + std::string(extension);
      EXPECT_EQ(read_file(out / name), read_file(kReleased / "campaign-format-1" / name));
    }
  }
};

TEST_F(CampaignFolder, OneFromTheReleaseMergesAndResumesWhole) {
  copy_released("out");
  run(1, {"fuzz", "--merge", "out", "--out", "merged"});
  expect_released_failure_in("merged");
  EXPECT_EQ(summary("merged")["executions"], kExecutions);
  EXPECT_EQ(summary("merged")["corpus_files"], 12);
  EXPECT_EQ(summary("merged")["failures"][0]["hits"], 3);

  // The same bug again joins the group that the release made for it.
  const Finished resumed = run_apart(1, fuzz({"--fault", "count-compare", "--runs", "1", "--corpus",
                                              kCorpus / "regressions/count-compare.seq"}));
  EXPECT_HAS(resumed.output, "resuming");
  EXPECT_EQ(resumed.errors, "");
  expect_released_failure_in("out");
  EXPECT_GT(summary()["executions"], kExecutions);
  EXPECT_GT(summary()["failures"][0]["hits"], 3);
}

TEST_F(CampaignFolder, ATruncatedRecordIsRebuiltAndKept) {
  copy_released("out");
  const std::string torn = read_file("out/campaign.json").substr(0, 500);
  write_file("out/campaign.json", torn);
  EXPECT_HAS(run(1, {"fuzz", "--merge", "out", "--out", "merged"}), "is damaged, so it is rebuilt");
  expect_released_failure_in("merged");
  EXPECT_EQ(summary("merged")["executions"], kExecutions);
  EXPECT_HAS(run(2, fuzz({"--runs", "1"})), "is a campaign on builtin with fault count-compare");

  fs::remove("out/summary.json");
  const std::string output = run(1, fuzz({"--fault", "count-compare", "--runs", "1"}));
  EXPECT_LACKS(output, "json.exception");
  expect_released_failure_in("out");
  EXPECT_EQ(read_file("out/campaign.json.damaged"), torn);
}

TEST_F(CampaignFolder, OneThatIsNotACampaignsIsLeftAlone) {
  write_file("out/corpus/precious", "data");
  EXPECT_HAS(run(2, fuzz({})), "is not a campaign's folder");
  write_file("out/campaign.json", "{");
  EXPECT_HAS(run(2, fuzz({})), "its campaign.json is damaged");
  EXPECT_EQ(read_file("out/corpus/precious"), "data");
  write_file("newer/campaign.json", R"({"format": 2})");
  EXPECT_HAS(run(2, fuzz({"--out", "newer"})), "has format 2");
}

TEST_F(CampaignFolder, MergingTwiceAddsNothingAndUngroupedInputsCount) {
  run(0, fuzz({"--empty", "--runs", "30", "--out", "one"}));
  run(0, fuzz({"--empty", "--runs", "30", "--out", "two"}));
  const std::uint64_t executions = summary("one")["executions"].get<std::uint64_t>() +
                                   summary("two")["executions"].get<std::uint64_t>();
  for (int round = 0; round < 2; ++round) {
    run(0, {"fuzz", "--merge", "one", "two", "--out", "out"});
    EXPECT_EQ(summary()["executions"], executions);
    EXPECT_GT(summary()["corpus_files"], 0);
  }
  write_file("two/incoming/crash-1", "a = object\n");
  const std::string output = run(1, {"fuzz", "--merge", "two", "--time", "1h", "--out", "out"});
  EXPECT_HAS(output, "1 failing input not yet grouped");
  EXPECT_HAS(output, "--time has no effect with --merge");
}

TEST_F(CampaignFolder, AFileThatIsRenamedDuringAMergeIsNotLost) {
  copy_released("running");
  // These come first in the listing, and the last is renamed once the first has been taken.
  for (int i = 100; i < 400; ++i)
    write_file("running/corpus/00" + std::to_string(i), "a = " + std::to_string(i) + "\n");
  write_file("running/corpus/zz", "renamed = object\n");
  const std::unique_ptr<Process> merge = start({"fuzz", "--merge", "running", "--out", "out"});
  ASSERT_TRUE(
      wait_until(*merge, [] { return fs::exists("out/corpus") && !fs::is_empty("out/corpus"); }));
  fs::rename("running/corpus/zz", "running/corpus/0.seq");
  EXPECT_EQ(describe_status(merge->wait()), "exit status 1") << read_file("log");
  EXPECT_EQ(summary()["corpus_files"], 12 + 300 + 1);
}

TEST_F(CampaignFolder, TheLimitOnTheCorpusHoldsAndAMergeThatFailsIsSaid) {
  // An installation whose fuzz target cannot merge.
  write_script("prefix/bin/cyclecheck-fuzz-target",
               R"([[ $* != *-merge=1* ]] || exit 9; exec )" +
                   shell_quoted(BUILD_DIR "/bin/cyclecheck-fuzz-target") + R"( "$@")");
  fs::create_symlink(BUILD_DIR "/bin/cyclecheck-fuzz", "prefix/bin/cyclecheck-fuzz");
  run(0, fuzz({"--empty", "--runs", "1"}));
  write_file("out/corpus/large.seq", "#" + std::string(1'500'000, 'x') + "\n");
  EXPECT_HAS(
      run_script(0, R"(CYCLECHECK_PREFIX=prefix "$0" fuzz --runs 1 --max-corpus 1 --out out)"),
      "the corpus was not pruned: libFuzzer's merge ended with exit status 9");
  EXPECT_FALSE(fs::exists("out/corpus/large.seq"));
  EXPECT_GT(summary()["corpus_files"], 0);
}

}  // namespace
}  // namespace cyclecheck
