#include <algorithm>
#include <numeric>
#include <set>

#include "generate/draw.h"
#include "generate/rapidcheck.h"
#include "generate/small_heaps.h"
#include "helpers.h"
#include "isolate/batch.h"
#include "model/text.h"
#include "rapidcheck/Random.h"
#include "report/terminal.h"

namespace cyclecheck {
namespace {

TEST(Generator, DefaultSequencesMeetTheFloors) {
  const std::uint64_t seed = test_seed();
  const Recipe recipe{load_subject(Target{}).vocabulary()};
  const BatchResult result =
      run_batch(load_subject(Target{}),
                {[&](std::uint64_t index) { return random_sequence(recipe, seed, index); }, 1010});
  ASSERT_FALSE(result.failure);
  const Tally& tally = result.tally;
  const auto percent_with = [&](Fact fact) {
    return 100 * tally[fact].sequences / tally.sequences;
  };
  EXPECT_GE(percent_with(Fact::CycleCollected), 50U);
  EXPECT_GE(percent_with(Fact::DestructorInCollection), 25U);
  EXPECT_GE(percent_with(Fact::Resurrection), 15U);
  EXPECT_GE(percent_with(Fact::AutomaticCollection), 15U);
  EXPECT_LT(100 * tally[Fact::DidNothing].total / tally[Fact::Statement].total, 20U);
  for (const Fact fact :
       {Fact::WeakResurrection, Fact::EntryCollected, Fact::Exception, Fact::Separation})
    EXPECT_GE(percent_with(fact), 3U);
  for (std::size_t fast_path = 0; fast_path < 4; ++fast_path)
    EXPECT_GT(tally.counters[fast_path].sequences, 50U);
}

TEST(Generator, WritesEveryOperationThatTheSubjectSupportsAndNoOther) {
  const std::uint64_t seed = test_seed();
  for (const std::uint32_t supports :
       {0U, 0U | kDestructors, kArrays | kWeakMaps, 0U | kAllFeatures}) {
    for (const bool uniform : {false, true}) {
      std::set<model::Op> written;
      for (std::uint64_t index = 0; index < 480; ++index) {
        const model::Sequence sequence = random_sequence({{supports}, 0, uniform}, seed, index);
        ASSERT_EQ(unsupported_features({"", supports}, sequence), "");
        for_each_statement(
            sequence, [&](const model::Statement& statement) { written.insert(statement.op); });
      }
      for (int number = 0; !is_query(static_cast<model::Op>(number)); ++number) {
        const auto op = static_cast<model::Op>(number);
        const bool is_wanted = !is_about_kinds(op) && (needs_of(op) & ~supports) == 0 &&
                               !(uniform && op == model::Op::Repeat);
        EXPECT_EQ(written.contains(op), is_wanted) << "operation " << number;
      }
    }
  }
}

TEST(Generator, WritesEveryKindThatTheSubjectNamesAndNoOther) {
  const SubjectType type = load_subject(Target{});
  const std::uint64_t seed = test_seed();
  std::set<std::string> kinds;
  std::set<model::Op> written;
  for (std::uint64_t index = 0; index < 800; ++index) {
    const model::Sequence sequence = random_sequence({type.vocabulary()}, seed, index);
    kinds.insert(sequence.kinds.begin(), sequence.kinds.end());
    for_each_statement(sequence, [&](const model::Statement& statement) {
      if (is_about_kinds(statement.op)) written.insert(statement.op);
    });
  }
  EXPECT_EQ(joined({kinds.begin(), kinds.end()}),
            "Argument, Box, Callback, Closures, Coroutine, Loop, Map, Vector, Young");
  EXPECT_EQ(written.size(), 10U);
}

TEST(Generator, SizesReachAHundredThousandAndAMillionWhereTheProfileAllows) {
  Random random(test_seed());
  const auto largest = [&](const Vocabulary& vocabulary, std::uint64_t count) {
    std::uint64_t turns = 0;
    for (std::uint64_t number = 16; number <= count; number += 16)
      turns = std::max(
          turns, most_turns(bulk({vocabulary, random, number - 1}).value_or(model::Sequence{})));
    return turns;
  };
  EXPECT_GT(largest({}, 250), 65'536U);
  EXPECT_LE(largest({}, 4000), 101'000U);
  EXPECT_GT(largest({}, 4096), 1'000'000U);
  EXPECT_LE(largest({kAllFeatures, Permissions().set()}, 4096), kMostPlainTurns);
}

// A seed in a bug report must give the same sequences with another compiler.
TEST(Generator, ASeedMeansTheSameEverywhere) {
  std::string text;
  for (std::uint64_t index = 0; index < 101; ++index) text += print(random_sequence({}, 1, index));
  EXPECT_EQ(fingerprint(text), "e2275d6b6d1b24d0");
}

/// Burnside's lemma: the mean, over all renamings, of the heaps that a renaming leaves as they are.
std::uint64_t heaps_up_to_renaming(std::size_t objects, std::uint64_t labels) {
  std::vector<std::size_t> renaming(objects);
  std::iota(renaming.begin(), renaming.end(), 0);
  std::uint64_t fixed = 0;
  std::uint64_t renamings = 0;
  do {
    std::vector<std::size_t> periods(objects, 1);
    std::vector<bool> leads_cycle(objects, true);
    for (std::size_t i = 0; i < objects; ++i) {
      for (std::size_t at = renaming[i]; at != i; at = renaming[at], ++periods[i])
        leads_cycle[i] = leads_cycle[i] && at > i;
    }
    std::uint64_t heaps = 1;
    for (std::size_t i = 0; i < objects; ++i) {
      const auto targets =
          1 + static_cast<std::uint64_t>(std::ranges::count_if(
                  periods, [&](std::size_t period) { return periods[i] % period == 0; }));
      if (leads_cycle[i]) heaps *= labels * targets * targets;
    }
    fixed += heaps;
    ++renamings;
  } while (std::next_permutation(renaming.begin(), renaming.end()));
  return fixed / renamings;
}

TEST(SmallHeaps, AreEachHeapOnceUpToRenaming) {
  for (const auto& [objects, destructors] : {std::pair(2U, true), std::pair(3U, false)}) {
    const SmallHeaps heaps(objects, destructors);
    std::set<std::string> texts;
    for (std::uint64_t index = 0; index < heaps.indices(); ++index) {
      if (const auto sequence = heaps.at(index)) {
        ASSERT_TRUE(texts.insert(print(*sequence)).second);
      }
    }
    std::uint64_t expected = 0;
    for (std::size_t size = 1; size <= objects; ++size)
      expected += heaps_up_to_renaming(size, destructors ? 10 : 2);
    EXPECT_EQ(texts.size(), expected);
  }
}

class Exhaust : public CommandTest {};

using NightlyExhaust = Exhaust;
using CheckCommand = CommandTest;

TEST_F(CheckCommand, RunsTheSequencesOfTheRapidCheckGenerator) {
  const SubjectType type = load_subject(Target{});
  const rc::Random random(7);
  Tally tally;
  for (int index = 0; index < 30; ++index)
    tally += run_lockstep(type, sequences({type.vocabulary(), 40})(random, index).value()).tally;
  const std::string seed = std::to_string(rc::Random(random).next());
  EXPECT_HAS(run(0, {"check", "--seed", seed, "--runs", "30", "--steps", "40", "--no-regressions"}),
             exercised(tally, type));
}

/// The total in the summary's row for a kind.
std::uint64_t uses_in(const std::string& summary, const std::string& kind) {
  return std::stoull(replaced(after(summary, "uses of the kind " + kind + " "), ",", ""));
}

TEST_F(CheckCommand, AKindThatIsAskedForIsWrittenMoreAndCounted) {
  const std::string seed = std::to_string(test_seed());
  const std::string summary = run(0, {"check", "--seed", seed, "--runs", "200", "--no-regressions",
                                      "--kind", "Young", "--kind", "Map"});
  EXPECT_GT(uses_in(summary, "Young"), 200U);
  EXPECT_GT(uses_in(summary, "Map"), 100U);
  EXPECT_HAS(summary, " --kind Young --kind Map");
  EXPECT_HAS(run(2, {"check", "--kind", "Yuong"}), "no kind 'Yuong'; its kinds are ");
  EXPECT_HAS(run(2, {"check", "--subject", fs::path(BUILD_DIR) / "examples/minimal.so",
                     "--only-kind", "Map"}),
             "it names none");
}

TEST(Generator, WritesOnlyTheKindsThatAreAskedForAlone) {
  Vocabulary vocabulary = load_subject(Target{}).vocabulary();
  vocabulary.kinds.ask_for({"Loop", "Box"}, true);
  const std::uint64_t seed = test_seed();
  std::set<std::string> kinds;
  for (std::uint64_t index = 0; index < 240; ++index) {
    const model::Sequence sequence = random_sequence({vocabulary}, seed, index);
    kinds.insert(sequence.kinds.begin(), sequence.kinds.end());
  }
  EXPECT_EQ(joined({kinds.begin(), kinds.end()}), "Box, Loop");
}

TEST(Generator, MostSequencesThatAreAvoidedAreDrawnAgain) {
  Recipe recipe;
  const auto has_map = [](const model::Sequence& sequence) {
    return has(print(sequence), "weakmap");
  };
  const std::uint64_t seed = test_seed();
  const auto count = [&] {
    int found = 0;
    for (std::uint64_t index = 0; index < 600; ++index)
      found += has_map(random_sequence(recipe, seed, index)) ? 1 : 0;
    return found;
  };
  const int unsteered = count();
  recipe.is_avoided = has_map;
  EXPECT_GT(count(), 0);
  EXPECT_LT(2 * count(), unsteered);
}

TEST_F(Exhaust, TwoObjectsHold) {
  const std::uint64_t cases = heaps_up_to_renaming(1, 10) + heaps_up_to_renaming(2, 10);
  EXPECT_HAS(run(0, {"exhaust", "--objects", "2", "--slice-work", "0"}),
             "OK: all " + grouped(cases) + " cases held");
}

TEST_F(NightlyExhaust, ThreeObjectsHold) {
  const std::uint64_t cases =
      heaps_up_to_renaming(1, 10) + heaps_up_to_renaming(2, 10) + heaps_up_to_renaming(3, 10);
  EXPECT_HAS(run(0, {"exhaust", "--objects", "3", "--slice-work", "0"}),
             "OK: all " + grouped(cases) + " cases held");
}

TEST_F(Exhaust, FindsAFault) {
  EXPECT_HAS(run(1, {"exhaust", "--objects", "2", "--fault", "children-of-saved"}),
             "FAILED: live-freed");
}

}  // namespace
}  // namespace cyclecheck
