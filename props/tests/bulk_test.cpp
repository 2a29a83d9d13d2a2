// Format 2: repeats, appends, acyclic objects, counted keys and failed allocations.
#include "helpers.h"
#include "investigate/investigate.h"
#include "isolate/sandbox.h"
#include "lockstep/lockstep.h"
#include "model/text.h"

namespace cyclecheck {
namespace {

std::string fault_in(const std::string& text, const SubjectType& type = load_subject(Target{})) {
  const std::optional<Failure> failure =
      Sandbox(type, kDefaultTimeout).run("cyclecheck 2\n" + text).failure;
  return failure ? failure->cause_name() + ": " + failure->subject : "";
}

TEST(Repeat, TheIndexIsAnIntegerKeyOfTheInnermostRepeat) {
  EXPECT_EQ(fault_in("a = array; repeat 3 { a.$i = array; repeat 2 { a.2.$i = object } }\n"
                     "b = a.2.1; expect refcount b 2; expect objects 1 2\n"
                     "routine R { b.$i = object }; repeat 5 { call R }; expect objects 1 2 7\n"
                     "repeat 0 { unset a }; expect objects 1 2 7"),
            "");
}

TEST(Repeat, TheIndexMayBeTheOnlyKey) {
  EXPECT_EQ(fault_in("a = array; repeat 3 { a.$i = &b }; expect refcount b 4"), "");
}

TEST(Repeat, EachTurnOfAStepHasItsFuelAndAThrowEndsIt) {
  EXPECT_EQ(
      fault_in("option fuel 1; routine R { a[] = object }; a = array; repeat 3 { call R; call R }\n"
               "expect objects 1 2 3; repeat 3 { a[] = object; throw }; expect objects 1 2 3 4"),
      "");
}

TEST(Repeat, ASubjectOfFormat1TakesUpTo256Keys) {
  const SubjectType toy = load_subject(Target{kToy});
  EXPECT_EQ(fault_in("a = object; a.7 = a; repeat 256 { a.$i = object }; repeat 255 { unset a.$i "
                     "}; expect objects 1 257",
                     toy),
            "");
  EXPECT_EQ(
      unsupported_features(toy, model::parse("cyclecheck 2; a.x = a; repeat 256 { a.$i = a }")),
      "more than 256 keys");
}

TEST(Repeat, AWrongFreeInALargeHeapIsStillCaught) {
  EXPECT_NE(fault_in("routine R { keep = this; unset this.0 }\n"
                     "repeat 3000 { b = object; b.1 = a; a = b }\n"
                     "repeat 200 { c = object R; c.0 = c; unset c; collect; d = object; unset d }",
                     with_fault("count-compare")),
            "");
}

TEST(Repeat, TheMinimiserFindsTheBoundary) {
  const SubjectType type = with_fault("long-array-cut-short");
  const model::Sequence sequence = model::parse(
      "cyclecheck 2; a = array; repeat 1500 { b = object; c = string; a[] = b }; c = a; unset c; "
      "collect");
  const std::optional<Failure> failure =
      Sandbox(type, kDefaultTimeout).run(print(sequence)).failure;
  ASSERT_TRUE(failure);
  const Finding finding =
      investigate(type, kDefaultTimeout, sequence, *failure, Seconds(600), true);
  EXPECT_HAS(finding.text, "repeat 1025 {");
  EXPECT_LE(finding.size, 7U);
}

TEST(Append, TakesTheKeyAfterTheLargestThatTheArrayHasHad) {
  EXPECT_EQ(
      fault_in("a = constarray; a[] = object; a.7 = 1; unset a.7; b = a; b[] = object; a[] = &c\n"
               "d = b.8; expect refcount d 2; expect refcount a.8 2; expect refcount a.0 2\n"
               "d[] = object; e[] = object; a.9223372036854775807 = 1; a[] = object; expect "
               "objects 1 2"),
      "");
}

TEST(Acyclic, TakesOnlyLeavesAndYoungerAcyclicObjects) {
  EXPECT_EQ(
      fault_in(
          "a = acyclic; a.0 = acyclic; a.0.0 = a; a.1 = a; a.1 = object; a.1 = array; b = &a.0\n"
          "a.2 = weakref a; a.3 = string; expect objects 1 2; expect refcount a 1\n"
          "m = weakmap; attach m a.0 a; unset a; collect; expect objects; expect collected 4"),
      "");
}

TEST(ExpectCollected, CountsTheValuesOfTheLatestCollection) {
  const std::string ring = "a = object; a.0 = a; a.1 = string; unset a; collect; ";
  EXPECT_EQ(
      fault_in("expect collected 0; " + ring + "expect collected 2; collect; expect collected 0"),
      "");
  EXPECT_EQ(fault_in(ring + "expect collected 1"), "expect/line: the latest collection freed 2");
}

TEST(Fail, FailsOneAllocationAndTheStatementStillHasItsEffect) {
  const Verdict verdict = run_lockstep(
      load_subject(Target{}),
      model::parse(
          "cyclecheck 2; fail 2; a = object; b = object; c = object; expect objects 1 2 3"));
  EXPECT_FALSE(verdict.failure);
  EXPECT_EQ(verdict.tally[Fact::FailedAllocation].total, 1U);
}

using BulkCommands = CommandTest;

TEST_F(BulkCommands, ATraceShowsTheEndsOfALongStep) {
  const std::string trace =
      run_apart(0, {"replay", "--trace", "-"}, "cyclecheck 2; repeat 1000 { a = object }").output;
  EXPECT_HAS(trace, "new object 1000\n");
  EXPECT_HAS(trace, " lines left out)\n");
  EXPECT_LT(lines_of(trace).size(), 100U);
}

TEST_F(BulkCommands, ARepeatExportsAsALoopForEachInterpreter) {
  write_file("a.seq",
             "cyclecheck 2; routine R { repeat 2 { c = object } }; a = object; repeat 3 { a.$i = "
             "object R }\n"
             "repeat 70 { b = object R; b.next = a; a = b }; unset b; a = a.next; collect");
  for (const auto& [language, loop] :
       {std::pair("php", " < 70; "), {"python", "for _ in range(70):"}}) {
    const Finished exported = run_apart(0, {"export", "a.seq", "--to", language});
    EXPECT_EQ(exported.errors, "") << exported.output;
    EXPECT_HAS(exported.output, loop);
  }
}

}  // namespace
}  // namespace cyclecheck
