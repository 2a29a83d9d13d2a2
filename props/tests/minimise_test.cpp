#include "minimise/minimise.h"

#include <csignal>

#include "faults/score.h"
#include "generate/generators.h"
#include "helpers.h"
#include "minimise/oracle.h"
#include "minimise/passes.h"
#include "model/text.h"

namespace cyclecheck {
namespace {

class Minimise : public CommandTest {
 protected:
  /// `count-compare`'s shape, spread through `noise` statements that do not show it.
  static std::string buried(std::size_t noise) {
    model::Sequence filler =
        random_sequence({{kLeafValues | kArrays | kReferences}, noise}, test_seed(), 0);
    filler.routines.clear();
    std::erase_if(filler.steps,
                  [](const model::Statement& step) { return step.op == model::Op::Call; });
    const std::vector<std::string> needles = {"x = object Move", "x.self = x",
                                              "collect\nunset x\ncollect"};
    // With an odd root buffer, x is a plain object whatever the filler has made.
    std::string text =
        "option root_buffer 9999\nroutine Move {\n  keep = this.self\n  unset this.self\n}\n";
    for (std::size_t i = 0; i < noise; ++i) {
      text += print(filler, filler.steps[i % filler.steps.size()]) + "\n";
      if ((i + 1) % (noise / 3) == 0) text += needles[i / (noise / 3)] + "\n";
    }
    return text;
  }
};

using NightlyMinimise = Minimise;

TEST_F(NightlyMinimise, AFailureBuriedInTenThousandStatementsComesOut) {
  write_file("long.seq", buried(10'000));
  std::printf("%s", run(1, {"minimise", "long.seq", "--fault", "count-compare"}).c_str());
  EXPECT_LE(load_sequence("long.min.seq").sequence.size(), 8U);
  EXPECT_HAS(run(1, {"replay", "long.min.seq", "--fault", "count-compare"}), "live-freed");
}

TEST_F(Minimise, ItIsDeterministicAndOverwritesNothing) {
  const std::string text = buried(90);
  write_file("in.seq", text);
  fs::create_symlink("in.seq", "link.seq");
  run(1, {"minimise", "in.seq", "--fault", "count-compare"});
  run(1, {"minimize", "in.seq", "--fault", "count-compare"});
  EXPECT_EQ(read_file("in.min.seq"), read_file("in.min2.seq"));
  EXPECT_HAS(run(2, {"minimise", "in.seq", "--fault", "count-compare", "-o", "link.seq"}),
             "never overwritten");
  EXPECT_EQ(read_file("in.seq"), text);
}

TEST_F(Minimise, AFileThatDoesNotFailIsSaidSo) {
  EXPECT_HAS(run(0, {"minimise", kCorpus / "examples/counts.seq", "-o", "out.seq"}),
             "does not fail");
  EXPECT_FALSE(fs::exists("out.seq"));
}

TEST_F(Minimise, AWrongExpectKeepsWhatMakesItWrong) {
  run(1, {"minimise", "-", "-o", "out.seq"},
      "n = string\nx = object\ny = x\nunset n\nexpect refcount x 1\n");
  EXPECT_HAS(run(1, {"replay", "out.seq"}), "the count is 2");
  EXPECT_EQ(load_sequence("out.seq").sequence.size(), 3U);
}

TEST_F(Minimise, AnOutsideCommandKeepsItsExitStatus) {
  write_file("it's here.seq", buried(30) + "q = weakmap\n");
  run(1, {"minimise", "it's here.seq", "--test", "grep -q weakmap {} && exit 7; exit 9", "-o",
          "out.seq"});
  EXPECT_EQ(read_file("out.seq"), "cyclecheck 1\na = weakmap\n");
  EXPECT_HAS(run(0, {"minimise", "out.seq", "--test", "true {}"}), "does not fail");
  EXPECT_HAS(run(2, {"minimise", "out.seq", "--test", "no-such-program {}"}), "cannot be run");
  EXPECT_HAS(run(2, {"minimise", "out.seq", "--test", "false"}), "needs {}");
}

TEST_F(Minimise, AnInterruptOrTheTimeLimitKeepsTheBestSoFar) {
  write_file("in.seq", buried(300));
  // The command fails three times, and then never ends.
  const std::string stalls = "echo >> calls; [ $(wc -l < calls) -le 3 ] || sleep 999; exit 1 # {}";
  const std::unique_ptr<Process> process =
      start({"minimise", "in.seq", "--test", stalls, "--timeout", "999s", "-o", "out.seq"});
  ASSERT_TRUE(wait_until(*process, [] { return file_has("calls", "\n\n\n\n"); }));
  process->signal(SIGINT);
  EXPECT_EQ(describe_status(process->wait()), "exit status 1");
  EXPECT_HAS(read_file("log"), "(stopped early: interrupted)");
  EXPECT_LT(load_sequence("out.seq").sequence.size(), 300U);
  EXPECT_HAS(run(1, {"minimise", "in.seq", "--fault", "count-compare", "--time", "0.001ms"}),
             "(stopped early: out of time)");
}

TEST_F(Minimise, TheTimeLimitCutsAnEvaluationShortAndNothingRunsAfterIt) {
  make_trouble("crashes-then-hangs");
  EXPECT_HAS(run(1, {"minimise", "-", "--subject", kTroubled, "--time", "1s", "--timeout", "999s"},
                 "a = resource\nb = resource\n"),
             "stopped early: out of time");
  EXPECT_LE(fs::file_size("troubles"), 2U);
}

TEST_F(Minimise, TheUnsetAndCollectThatCauseAFailureAreWrittenOut) {
  const std::string report =
      run(1, {"minimise", "-", "--fault", "count-compare", "-o", "out.seq"},
          "routine R {\nkeep = this\nunset this.0\n}\nx = object R\nx.0 = x\n");
  EXPECT_HAS(read_file("out.seq"), "a.0 = a\nunset a\ncollect\n");
  EXPECT_HAS(report, "> 10 | collect");
  EXPECT_LACKS(report, "shutdown");
  EXPECT_LACKS(report, "stopped early");
}

TEST_F(Minimise, ACommandThatFailsOnAnythingIsDoubted) {
  EXPECT_HAS(run(1, {"minimise", "-", "--test", "ls /nowhere # {}"}, "collect\n"),
             "warning: the command ends the same way on an empty sequence");
}

#ifdef CYCLECHECK_SANITIZED
TEST_F(Minimise, ACrashKeepsItsKindAndFunction) {
  write_file("in.seq", read_file(kCorpus / "regressions/deep-destructors.seq"));
  Sandbox sandbox(with_fault("freed-stays-buffered"), kDefaultTimeout);
  const Failure before = sandbox.run(read_file("in.seq")).failure.value();
  EXPECT_HAS(before.subject, "died of use-after-poison in rcheap::");
  run(1, {"minimise", "in.seq", "--fault", "freed-stays-buffered"});
  EXPECT_EQ(sandbox.run(read_file("in.min.seq")).failure.value().subject, before.subject);
  EXPECT_LE(load_sequence("in.min.seq").sequence.size(), 6U);

  // The same rule, broken by a crash of another kind, is not the same failure.
  Failure other = before;
  other.detail = replaced(other.detail, "use-after-poison", "SEGV");
  const SubjectType type = with_fault("freed-stays-buffered");
  EXPECT_TRUE(Oracle(type, kDefaultTimeout, before).predicate()(read_file("in.seq"), Seconds(999)));
  EXPECT_FALSE(Oracle(type, kDefaultTimeout, other).predicate()(read_file("in.seq"), Seconds(999)));
}
#endif

void expect_small_and_one_minimal(const char* fault, std::size_t steps) {
  const Trial trial = run_trial(with_fault(fault), {{kEverything}, steps}, test_seed(), 10'000,
                                kDefaultTimeout, Shrink::CompareWithRapidCheck);
  ASSERT_TRUE(trial.found) << fault;
  EXPECT_LE(trial.size, 15U) << fault;
  EXPECT_TRUE(trial.is_one_minimal) << fault;
}

TEST(Minimiser, AResultIsSmallAndOneMinimal) { expect_small_and_one_minimal("one-saves-all", 30); }

TEST(NightlyMinimiser, ResultsFromLongSequencesAreSmallAndOneMinimal) {
  for (const char* const fault :
       {"freed-stays-buffered", "weak-resurrection-missed", "one-saves-all"})
    expect_small_and_one_minimal(fault, 200);
}

TEST(Minimiser, ItPutsNoCollectionWhereALongRepeatWouldRunIt) {
  const model::Sequence start = model::parse(
      "cyclecheck 2; option root_buffer 1; routine R { b = this }; repeat 5000 { a = object R }; b "
      "= string");
  std::vector<std::string> offered;
  Search search(start,
                [&](const std::string& text, Seconds) {
                  offered.push_back(text);
                  return false;
                },
                {});
  simplify_values(search);
  lower_options(search);
  std::erase_if(offered,
                [](const std::string& text) { return text.find("collect") == std::string::npos; });
  EXPECT_FALSE(offered.empty());
  for (const std::string& text : offered) EXPECT_FALSE(contains(text, " collect\n")) << text;
}

TEST(Minimiser, AWorkloadIsHalvedWithRoomToSpare) {
  const auto halved = [](std::int64_t boundary) {
    Search search(
        model::parse("cyclecheck 2; repeat 800 scaled { a = 1 }; repeat 400 scaled { a = 2 }; "
                     "repeat 50 { a = 3 }"),
        [&](const std::string& text, Seconds) {
          return model::parse(text).steps[0].number >= boundary;
        },
        {});
    halve_workload(search);
    const model::Block& steps = search.best().steps;
    return std::vector{steps[0].number, steps[1].number, steps[2].number};
  };
  EXPECT_EQ(halved(90), (std::vector<std::int64_t>{200, 100, 50}));
  EXPECT_EQ(halved(300), (std::vector<std::int64_t>{800, 400, 50}));
  EXPECT_EQ(halved(500), (std::vector<std::int64_t>{800, 400, 50}));
}

TEST(Minimiser, AResultThatFailsWithoutTheFaultIsNoFind) {
  const SubjectType faulty = with_fault("counts-not-restored");
  const std::uint64_t seed = test_seed();
  const auto trial = [&](const SubjectType& control) {
    return run_trial(faulty, {{kEverything}}, seed, 1000, kDefaultTimeout, Shrink::Minimiser,
                     &control);
  };
  EXPECT_TRUE(trial(with_fault("none")).found);
  const Trial alarm = trial(faulty);
  EXPECT_TRUE(alarm.is_false_alarm);
  EXPECT_FALSE(alarm.found);
}

TEST(Minimiser, ItDoesNotSlideToAnotherFailure) {
  Oracle oracle(with_fault("no-second-pass"), kDefaultTimeout, {model::Cause::GarbageUnfreed});
  EXPECT_TRUE(
      oracle.predicate()(read_file(kCorpus / "regressions/no-second-pass.seq"), Seconds(999)));
  EXPECT_FALSE(oracle.predicate()("expect objects 1\n", Seconds(999)));
}

}  // namespace
}  // namespace cyclecheck
