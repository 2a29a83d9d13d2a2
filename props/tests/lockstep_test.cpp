// The language's control flow, and runs under failing allocations.
#include "lockstep/lockstep.h"

#include "generate/generators.h"
#include "helpers.h"
#include "interpreter/unchecked_run.h"
#include "model/text.h"
#include "subjects/builtin/subject.h"

namespace cyclecheck {
namespace {

struct Printed final : Listener {
  explicit Printed(const std::string& text) {
    const Verdict verdict = run_lockstep(load_subject(Target{}), model::parse(text), {this});
    EXPECT_FALSE(verdict.failure) << verdict.failure->subject << "; " << verdict.failure->model;
    statements = verdict.tally[Fact::Statement].total;
  }
  void output(const std::string& more) override { lines += more; }

  std::string lines;
  std::uint64_t statements = 0;
};

TEST(Language, FuelIsForEachStepAndASkippedDestructorCountsAsRun) {
  EXPECT_EQ(Printed("option fuel 3\nroutine R {\ncall R\n}\ncall R\ncall R\n").statements, 8U);
  EXPECT_EQ(Printed("option fuel 0\nroutine R {\nk = this\n}\na = object R\nunset a\nexpect "
                    "destructed 1\nexpect objects\n")
                .statements,
            4U);
}

TEST(Language, RoutinesNestOnly128Deep) {
  EXPECT_EQ(Printed("option fuel 10000\nroutine R {\ncall R\n}\ncall R\n").statements, 129U);
}

TEST(Language, ThrowUnwindsCallsAndStopsAtADestructor) {
  const std::string routines =
      "routine Inner {\nthrow\n}\nroutine Outer {\n_a = object\ncall Inner\nx = object\n}\n";
  EXPECT_EQ(Printed(routines + "call Outer\nexpect objects\n").lines,
            "line 9: the exception from line 2 surfaces\n");
  EXPECT_EQ(
      Printed(
          routines +
          "routine Main {\nd = object Outer\nunset d\ny = object\n}\ncall Main\nexpect objects 3\n")
          .lines,
      "line 14: the exception from line 2 surfaces\n");
}

TEST(Language, ThisIsNullUnderCallAndCannotBeStoredTo) {
  const std::string text =
      "routine F {\ndump this\n}\nroutine D {\nthis = null\nunset this\ncall F\ndump this\n}\na = "
      "object D\nunset a\n";
  EXPECT_EQ(Printed(text).lines,
            "this: (refcount=0, is_ref=0) null\nthis: (refcount=1, is_ref=0) object 1\n");
}

TEST(Language, GarbageThatDestructorsMakeWaitsOnlyForItsOwnDestructor) {
  const std::string text =
      "routine Later {}\nroutine Make {\n_a = object Later\n_a.self = _a\n_b = object\n_b.self = "
      "_b\n}\n"
      "a = object Make\na.self = a\nunset a\ncollect\nexpect objects 2\nexpect destructed "
      "1\ncollect\nexpect objects\n";
  EXPECT_EQ(Printed(text).statements, 12U);
}

class AllocationFailure : public testing::TestWithParam<std::uint64_t> {};

// Fails the first allocation, then the second, and so on: once, where the model checks that trying
// again gives the right heap, and for good, where statements are lost and the heap must stay sound.
TEST_P(AllocationFailure, EachOneLeavesASoundHeap) {
  const std::uint64_t seed = test_seed();
  const SubjectType type = load_subject(Target{});
  const Recipe recipe{{kEverything | kCountedKeys}, 25};
  std::uint64_t failed_statements = 0;
  for (std::uint64_t index = 0; index < GetParam(); ++index) {
    const model::Sequence sequence = random_sequence(recipe, seed, index);
    model::Sequence failing = sequence;
    failing.steps.insert(failing.steps.begin(), {model::Op::Fail});
    for (std::int64_t& nth = ++failing.steps[0].number;; ++nth) {
      const Verdict once = run_lockstep(type, failing);
      ASSERT_FALSE(once.failure) << once.failure->subject << "\n" << print(failing);
      if ((once.tally.features & kFailedAllocations) == 0) break;
      std::int64_t allocations = 0;
      const UncheckedResult result =
          run_unchecked(type, sequence, [&] { return ++allocations >= nth; });
      ASSERT_EQ(result.problem, "") << "from allocation " << nth << "\n" << print(sequence);
      ASSERT_EQ(result.values_left, 0U) << "from allocation " << nth << "\n" << print(sequence);
      failed_statements += result.failed_statements;
    }
  }
  EXPECT_GT(failed_statements, 10 * GetParam());
}
INSTANTIATE_TEST_SUITE_P(Sweep, AllocationFailure, testing::Values(30));
INSTANTIATE_TEST_SUITE_P(NightlySweep, AllocationFailure, testing::Values(200));

}  // namespace
}  // namespace cyclecheck
