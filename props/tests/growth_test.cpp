// Leaks of raw memory, and the promises about cost.
#include <set>

#include "generate/random.h"
#include "helpers.h"
#include "isolate/sandbox.h"
#include "lockstep/lockstep.h"
#include "model/text.h"
#include "probe/probe.h"
#include "probe/questions.h"
#include "subjects/builtin/subject.h"

namespace cyclecheck {
namespace {

using model::Promise;

#ifdef CYCLECHECK_SANITIZED

class EachCostPromise : public testing::TestWithParam<std::pair<Promise, const char*>> {};

TEST_P(EachCostPromise, ACollectorThatLacksItFailsWhileItIsClaimedAndPassesOnceItIsWaived) {
  const auto [promise, fault] = GetParam();
  SubjectType type = with_fault(fault);
  const std::string text = questions_about(promise).back();
  const std::optional<Failure> failure = Sandbox(type, kDefaultTimeout).run(text).failure;
  ASSERT_TRUE(failure);
  EXPECT_EQ(failure->promise, promise);
  EXPECT_EQ(contains(failure->plot, "*"), promise != Promise::LeaksNothing);
  EXPECT_FALSE(Sandbox(with_fault("none"), kDefaultTimeout).run(text).failure);
  type.profile.apply(std::string("waive ") + name_of(promise), "");
  EXPECT_FALSE(Sandbox(type, kDefaultTimeout).run(text).failure);
}
INSTANTIATE_TEST_SUITE_P(Rcheap, EachCostPromise,
                         testing::Values(std::pair(Promise::LeaksNothing, "scratch-leaks"),
                                         std::pair(Promise::CollectsByItself, "never-collects"),
                                         std::pair(Promise::CollectsBySize, "roots-only-trigger"),
                                         std::pair(Promise::WorkIsLinear, "threshold-fixed"),
                                         std::pair(Promise::MemoryFollowsData, "spare-slabs-kept")),
                         [](const auto& test) { return replaced(test.param.second, "-", "_"); });

TEST(Growth, WorkThatTheStatementsAskForIsNotHeldAgainstTheSubject) {
  for (const char* const turns : {"b = object; b.0 = a; a = b; collect", "b = w; w[] = object",
                                  "gc off; a = object; a.0 = a"}) {
    const Verdict verdict = run_lockstep(
        load_subject(Target{}),
        model::parse(
            std::string("cyclecheck 2; option root_buffer 2; w = array; repeat 70 scaled { ") +
            turns + " }"));
    EXPECT_FALSE(verdict.failure) << turns;
    EXPECT_TRUE(verdict.tally.has_counted_work);
  }
}

TEST(Growth, SlicesOnAHeapThatDoesNotGrowAreCountedAsUnjudged) {
  const auto unjudged = [](const std::string& turn) {
    const std::string text = "cyclecheck 3; w = array; repeat 50 scaled { " + turn + " }";
    return run_lockstep(load_subject(Target{}), model::parse(text))
        .tally[Gap::UnjudgedSlices]
        .total;
  };
  EXPECT_EQ(unjudged("a = object; slice 10"), 1U);
  EXPECT_EQ(unjudged("w[] = object; slice 10"), 0U);
  EXPECT_EQ(unjudged("a = object"), 0U);
}

TEST(Growth, CheapStatementsBesideAWorkloadDoNotLowerItsBound) {
  for (const char* const workload :
       {"repeat 4000 { unset z.$i }; repeat 500 scaled { b = object }",
        "repeat 30000 { unset z }; repeat 100 scaled { b = object; b.0 = a; a = b; collect }"}) {
    const model::Sequence sequence = model::parse(std::string("cyclecheck 2; ") + workload);
    EXPECT_FALSE(run_lockstep(load_subject(Target{}), sequence).failure) << workload;
  }
}

/// A workload of no shape that the generator has, as a user or the minimiser may write one.
std::string odd_workload(Random& random) {
  std::string text = "cyclecheck 2; routine D { a = this }; a = array; b = object\n";
  // Either of these is quadratic, and both would take too long.
  const char* const dear = random.one_of({"X.$i = X", "collect"});
  text += "option root_buffer " + std::to_string(random.one_of({1, 16, 100, 10'000})) + "\n";
  for (std::uint32_t repeats = random.between(1, 3); repeats != 0; --repeats) {
    text += repeats == 1 || random.percent(40)
                ? "repeat " + std::to_string(random.one_of({3, 20, 70})) + " scaled {\n"
                : "repeat " + std::to_string(random.one_of({10, 500})) + " {\n";
    for (std::uint32_t statements = random.between(1, 3); statements != 0; --statements) {
      const std::string form =
          random.one_of({"unset X.$i", "X.$i = object", "X.$i = 1", "X.0 = &X.1", "X = object D",
                         "X = string 3000", "t = object; t.0 = t; t.1 = X",
                         "t = object; t.0 = X; X = t", "t = X; unset t", "unset t", dear});
      text += replaced(form, "X", random.one_of({"a", "b"})) + "\n";
    }
    text += "}\n";
  }
  return text;
}

void expect_odd_workloads_to_hold(int count) {
  Random random(test_seed());
  const SubjectType type = load_subject(Target{});
  for (int i = 0; i < count; ++i) {
    const std::string text = odd_workload(random);
    EXPECT_FALSE(run_lockstep(type, model::parse(text)).failure) << text;
  }
}

TEST(Growth, OddWorkloadsHoldOnASoundCollector) { expect_odd_workloads_to_hold(20); }
TEST(NightlyGrowth, OddWorkloadsHoldOnASoundCollector) { expect_odd_workloads_to_hold(500); }

TEST(Growth, TheSubjectHasTheSameKeysAtBothSizes) {
  std::set<std::pair<std::uint32_t, bool>> setups;
  SubjectType type = load_subject(Target{});
  type.create = [&](const cyclecheck::Setup& setup, Events& events) {
    setups.emplace(setup.key_count, setup.has_wide_keys);
    return builtin_plugin(true).create(setup, events);
  };
  for (const char* const turns : {"20", "100"}) {
    setups.clear();
    const std::string text = std::string("cyclecheck 2; a = array; repeat ") + turns;
    const Verdict verdict = run_lockstep(type, model::parse(text + " scaled { a.$i = object }"));
    EXPECT_EQ(verdict.tally[Fact::Workload].total, 1U) << turns;
    EXPECT_EQ(setups.size(), 1U) << turns;
  }
}

TEST(Growth, ACollectorMayWaitLongerBesideAWideArrayAndHasTo) {
  const std::string text = read_file(kCorpus / "regressions/threshold-ignores-members.seq");
  EXPECT_FALSE(Sandbox(with_fault("none"), kDefaultTimeout).run(text).failure);
  const std::optional<Failure> failure =
      Sandbox(with_fault("threshold-ignores-members"), kDefaultTimeout).run(text).failure;
  ASSERT_TRUE(failure);
  EXPECT_EQ(failure->promise, Promise::WorkIsLinear);
}

TEST(Growth, AFailureAtTheLargerSizeSaysSo) {
  const std::optional<Failure> failure =
      Sandbox(with_fault("long-array-cut-short"), kDefaultTimeout)
          .run(
              "cyclecheck 2; a = array; repeat 200 scaled { a[] = object }; b = a; unset b; "
              "collect")
          .failure;
  ASSERT_TRUE(failure);
  EXPECT_HAS(failure->during, "the run at ten times the size");
}

TEST(Leak, ACacheThatStopsGrowingIsNone) {
  std::vector<std::unique_ptr<int>> cache;
  cache.reserve(100);
  std::size_t capacity = 4;
  SubjectType type = load_subject(Target{});
  type.create = [&](const cyclecheck::Setup& setup, Events& events) {
    if (cache.size() < capacity) cache.push_back(std::make_unique<int>());
    return builtin_plugin(true).create(setup, events);
  };
  EXPECT_FALSE(run_lockstep(type, model::parse("a = object")).failure);
  capacity = 100;
  EXPECT_EQ(run_lockstep(type, model::parse("a = object")).failure.value_or(Failure{}).subject,
            "kept 4 more bytes after each run");
}

using CostCommands = CommandTest;

TEST_F(CostCommands, ALeakIsMinimisedAndSaysWhereItWasAllocated) {
  const std::string report =
      run(1, {"check", "--seed", "1", "--no-regressions", "--fault", "native-destructor-skipped"});
  EXPECT_HAS(report, "FAILED: leak: each run leaves memory behind\n");
  EXPECT_HAS(report, " native.cpp:");
  EXPECT_LE(load_sequence(sequence_files("cyclecheck-out").at(0)).sequence.size(), 6U);
}

TEST_F(CostCommands, TheProbeTellsWhichIsLackedAndTheReportHasAPlot) {
  EXPECT_HAS(run(0, {"probe", "--runs", "10", "--fault", "roots-only-trigger", "-o", "p"}),
             "no     collects-by-size");
  Profile found;
  found.apply(read_file("p"), "p");
  EXPECT_EQ(found.line(), "claim all; allow all; waive collects-by-size");
  write_file("a.seq", questions_about(Promise::CollectsBySize).back());
  EXPECT_HAS(run(1, {"replay", "a.seq", "--fault", "roots-only-trigger"}),
             "bytes of garbage: o as written, * at 10 times the size\n");
}

#endif

TEST(Growth, APlugInThatStatesNothingIsHeldOnlyToWhatAPlainCollectorKeeps) {
  EXPECT_EQ(load_subject(Target{kToy}).profile.line(),
            "claim all; allow all; waive collects-by-size work-is-linear memory-follows-data; "
            "forbid large-heaps");
}

}  // namespace
}  // namespace cyclecheck
