#include "target/mutator.h"

#include <set>

#include "lockstep/lockstep.h"
#include "model/text.h"
#include "target/input.h"
#include "tests/helpers.h"

namespace cyclecheck {
namespace {

TEST(Mutator, EveryResultIsWellFormedSupportedAndRuns) {
  Random random(test_seed());
  for (const std::uint32_t supports : {0U, 0U | kEverything}) {
    SubjectType type = load_subject(Target{});
    type.supports = supports;
    std::vector<model::Sequence> pool(8);
    std::set<std::string> texts;
    for (int round = 0; round < 1500; ++round) {
      model::Sequence& sequence = pool[random.below(pool.size())];
      if (round % 5 == 4) {
        cross_over(random, sequence, model::Sequence(pool[random.below(pool.size())]));
      } else {
        mutate(random, {supports}, sequence);
      }
      const std::string text = *texts.insert(print(sequence)).first;
      ASSERT_TRUE(fuzz_sequence(text, type) == sequence) << text;
      ASSERT_FALSE(run_lockstep(type, sequence).failure) << text;
      if (sequence.size() > 60) sequence = {};
    }
    EXPECT_GT(texts.size(), 1000U);
  }
}

TEST(FuzzInput, QueriesAreDroppedAndWhatCannotBeJudgedIsPassedOver) {
  const SubjectType type = load_subject(Target{});
  EXPECT_EQ(print(fuzz_sequence("# note\ndump x\na = object\nexpect objects 9\n", type).value()),
            "cyclecheck 1\na = object\n");
  EXPECT_FALSE(fuzz_sequence("a = ", type));
  EXPECT_FALSE(fuzz_sequence("option fuel 10000\n", type));
}

}  // namespace
}  // namespace cyclecheck
