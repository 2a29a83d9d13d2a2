// `check`, `replay` and `faults`, as users run them.
#include <nlohmann/json.hpp>

#include "faults/catalogue.h"
#include "faults/score.h"
#include "helpers.h"

namespace cyclecheck {
namespace {

using Check = CommandTest;
using NightlyCheck = CommandTest;
using Replay = CommandTest;
using Faults = CommandTest;

std::string without_timing(std::string text) {
  const std::size_t start = text.rfind(" held in ");
  return start == std::string::npos ? text : text.erase(start, text.find('\n', start) - start);
}

std::uint64_t steps_in(const std::string& output) {
  return std::stoull(replaced(output.substr(output.find("  steps  ") + 7), ",", ""));
}

TEST_F(Check, ASeedGivesTheSameOutputForAnyJobs) {
  const std::string first = without_timing(
      run(0, {"check", "--seed", "5", "--runs", "400", "--jobs", "1", "--no-regressions"}));
  EXPECT_HAS(first, "check --seed 5 --runs 400");
  EXPECT_EQ(first, without_timing(run(0, {"check", "--seed", "5", "--runs", "400", "--jobs", "3",
                                          "--no-regressions"})));
}

TEST_F(Check, AFailureIsTheSameForAnyJobsAndIsSaved) {
  const auto with_jobs = [](const char* jobs) {
    return run(1, {"check", "--seed", "5", "--fault", "count-compare", "--no-regressions", "--jobs",
                   jobs});
  };
  const std::string report = with_jobs("1");
  EXPECT_EQ(report, with_jobs("4"));
  EXPECT_HAS(report, "FAILED: live-freed");
  EXPECT_HAS(report, "it is reachable: ");
  ASSERT_EQ(sequence_files("cyclecheck-out").size(), 1U);
  const std::size_t command = report.find("replay: ") + 8;
  EXPECT_EQ(
      describe_status(
          *run_program({"sh", "-c", report.substr(command, report.find('\n', command) - command)})
               .status),
      "exit status 1");
  run(0, {"replay", "cyclecheck-out"});
}

TEST_F(Check, ShardsSplitARunWithNoOverlap) {
  const auto steps_of = [](const char* shard) {
    return steps_in(run(0, {"check", "--seed", "2", "--runs", "200", "--shard", shard}));
  };
  EXPECT_EQ(steps_of("1/3") + steps_of("2/3") + steps_of("3/3"), steps_of("1/1"));
}

TEST_F(Check, BothAllocatorsHoldOnManySequencesAndOnALongOne) {
  const std::string seed = std::to_string(test_seed());
  for (const char* const subject : {"builtin", "builtin-malloc"}) {
    EXPECT_HAS(run(0, {"check", "--seed", seed, "--runs", "1000", "--subject", subject}),
               "OK: 1,000 random sequences held");
  }
  EXPECT_EQ(steps_in(run(0, {"check", "--seed", seed, "--runs", "1", "--steps", "5000"})), 5'000U);
}

TEST_F(NightlyCheck, OneSequenceOfAHundredThousandStepsHolds) {
  EXPECT_EQ(steps_in(run(0, {"check", "--seed", std::to_string(test_seed()), "--runs", "1",
                             "--steps", "100000"})),
            100'000U);
}

TEST_F(Check, ATimeLimitEndsAnEndlessRunButNotBeforeItHasDoneSomething) {
  EXPECT_GT(steps_in(run(0, {"check", "--seed", "1", "--time", "0.001ms", "--no-regressions"})),
            0U);
}

TEST_F(Check, JUnitHasACaseForEachRegressionAndKeepsTextAsText) {
  write_file("own/a <b> & \"c\".seq", "# ]]> <x>\na = object\nexpect objects\n");
  run(1, {"check", "--regressions", "own", "--junit", "out/results.xml"});
  const std::string xml = read_file("out/results.xml");
  EXPECT_HAS(xml, R"(tests="1" failures="1")");
  EXPECT_HAS(xml, "a &lt;b&gt; &amp; &quot;c&quot;.seq");
  EXPECT_HAS(xml, "<failure message=\"expect\">");
}

TEST_F(Check, BadArgumentsAreNamed) {
  const std::pair<std::vector<std::string>, const char*> cases[] = {
      {{"check", "--runs", "-1"}, "--runs: '-1' is not a whole number"},
      {{"check", "--jobs", "0"}, "--jobs"},
      {{"check", "--time", "soon"}, "'soon' is not a duration"},
      {{"check", "--shard", "4/3"}, "--shard"},
      {{"check", "--fault", "nonesuch"}, "no fault 'nonesuch'"},
      {{"check", "--fault", "reentered", "--subject", "php"}, "cannot go with --subject"},
      {{"check", "--subject", "nonesuch"}, "no subject 'nonesuch'"},
      {{"exhaust", "--objects", "9"}, "--objects"},
      {{"replay", "missing.seq"}, "cannot read missing.seq"},
      {{"replay", "."}, "holds no .seq file"},
      {{"export", "a.seq", "--to", "pdf"}, "--to"},
      {{"frobnicate"}, "frobnicate"},
  };
  for (const auto& [arguments, message] : cases) EXPECT_HAS(run(2, arguments), message);
}

TEST_F(Check, VersionAndHelpWork) {
  EXPECT_HAS(run(0, {"--version"}), "cyclecheck 1.");
  EXPECT_HAS(run(0, {"--help"}), "Examples:");
  EXPECT_HAS(run(0, {"minimize", "--help"}), "--test");
}

TEST_F(Replay, TheWholeCorpusHoldsWithBothAllocators) {
  const std::string all_held = counted(sequence_files(kCorpus).size(), "sequence") + " held";
  EXPECT_HAS(run(0, {"replay", kCorpus}), all_held);
  EXPECT_HAS(run(0, {"replay", kCorpus, "--subject", "builtin-malloc"}), all_held);
  EXPECT_EQ(run_apart(0, {"replay", kCorpus / "examples"}).errors, "");
}

TEST_F(Replay, AWrongExpectExitsWithOneAndMarksItsLine) {
  const std::string report = run(1, {"replay", "-"}, "a = object\nexpect objects 2\n");
  EXPECT_HAS(report, "<stdin>: FAILED: expect at line 2");
  EXPECT_HAS(report, "> 2 | expect objects 2");
}

TEST_F(Replay, AMalformedFileIsLocatedAndTheOthersStillRun) {
  write_file("in/bad.seq", "a = object\n  a.self == a\n");
  write_file("in/good.seq", "a = object\n");
  const std::string output = run(2, {"replay", "in"});
  EXPECT_HAS(output, "in/bad.seq:2:11: expected a value or a place");
  EXPECT_HAS(output, "1 sequence held, 1 could not be read");
  EXPECT_HAS(run(2, {"replay", "/dev/zero"}), "16 MiB");
}

TEST_F(Replay, TraceShowsCountsColoursDestructorsAndFrees) {
  const std::string trace = run(0, {"replay", "--trace", kCorpus / "examples/resurrection.seq"});
  for (const char* const part :
       {"counts: object 1 = 2", "object 1: purple", "object 1: grey", "object 3: white",
        "object 1: black", "destructor of object 1 starts", "keep = this", "free object 3"}) {
    EXPECT_HAS(trace, part);
  }
}

TEST_F(Replay, JsonHasTheFailureAndTheOutput) {
  const nlohmann::json result = nlohmann::json::parse(
      run_apart(1, {"replay", "--json", "-"}, "a = 7\ndump a\nexpect objects 1\n")
          .output)["results"][0];
  EXPECT_EQ(result["status"], "failed");
  EXPECT_EQ(result["failure"]["rule"], "expect");
  EXPECT_EQ(result["failure"]["line"], 3);
  EXPECT_EQ(result["output"], "a: (refcount=0, is_ref=0) 7\n");
}

// `ci/nightly` runs `faults`, which holds every one to ten seeds.
TEST(SeededFaults, MostAreCaughtWithinTwoHundredSequences) {
  const std::vector<Fault> faults = all_faults();
  const auto caught = std::ranges::count_if(faults, [](const Fault& fault) {
    const SubjectType type = with_fault(fault.name);
    return run_trial(type, {type.vocabulary()}, 1, 200, kDefaultTimeout, Shrink::None).found;
  });
  EXPECT_GE(faults.size(), 103U);
  EXPECT_GE(3 * caught, 2 * std::ssize(faults));
}

TEST_F(Faults, TheUnchangedCollectorPassesThroughTheSameLoader) {
  EXPECT_HAS(run(0, {"check", "--fault", kNoFault, "--seed", "1", "--runs", "500"}),
             "OK: 500 random sequences held");
}

TEST_F(Faults, AMissIsReportedAndTheBaselineStandsBeside) {
  EXPECT_HAS(run(1, {"faults", "--fault", kNoFault, "--seeds", "1", "--runs", "20"}),
             "0 of 1 found on every seed");
  EXPECT_HAS(run(0, {"faults", "--fault", "no-second-pass", "--seeds", "2"}), "the baseline needs");
  EXPECT_HAS(run(0, {"faults", "--list"}), "Resurrection is spotted by comparing counts");
}

TEST_F(Faults, EachIsCaughtByTheRegressionWithItsName) {
  for (const Fault& fault : all_faults()) {
    fs::path file = kCorpus / "regressions" / (fault.name + ".seq");
    if (!fs::exists(file)) file = kCorpus / "regressions/faults" / file.filename();
    EXPECT_HAS(run(1, {"replay", file, "--fault", fault.name}), "FAILED");
  }
}

}  // namespace
}  // namespace cyclecheck
