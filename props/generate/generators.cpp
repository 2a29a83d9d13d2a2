#include "generate/generators.h"

#include <algorithm>
#include <array>
#include <optional>
#include <span>
#include <vector>

#include "generate/apply_kinds.h"
#include "generate/apply_slices.h"
#include "generate/draw.h"
#include "generate/mix.h"
#include "generate/small_heaps.h"

namespace cyclecheck {
namespace {

/// One of the heaps that `exhaust` goes through, and often with automatic collection.
Written small_heap(const Draw& draw) {
  static const std::array heaps = {SmallHeaps(2, false), SmallHeaps(3, false), SmallHeaps(3, true)};
  const std::uint32_t supports = draw.vocabulary.supports;
  const SmallHeaps& some = heaps[draw.random.below((supports & kDestructors) != 0 ? 3 : 2)];
  Written sequence;
  while (!sequence) sequence = some.at(draw.random.below(some.indices()));
  for (int draws = 0; draws < 3 && sequence->root_buffer > 2; ++draws)
    draw_options(draw.random, supports & ~kCountedKeys, *sequence);
  return sequence;
}

/// What another generator writes, with some of its statements given the subject's kinds.
template <Written (*kWrite)(const Draw&)>
Written with_kinds(const Draw& draw) {
  Written sequence = kWrite(draw);
  const Kinds& kinds = draw.vocabulary.kinds;
  if (sequence) apply_kinds(draw.random, kinds, *sequence, draw.random.between(1, 8));
  return sequence;
}

/// The same with slices.
template <Written (*kWrite)(const Draw&)>
Written with_slices(const Draw& draw) {
  Written sequence = kWrite(draw);
  if (sequence) apply_slices(draw.random, draw.vocabulary.supports, *sequence);
  return sequence;
}

/// How much of a run goes to the subject's kinds.
enum Emphasis : std::uint8_t { kNoKinds, kFewKinds, kManyKinds, kAskedKinds, kEmphasisCount };

struct Generator {
  Written (*write)(const Draw&);
  bool takes_length;
  std::array<std::uint32_t, kEmphasisCount> weights;
};

// Each column adds up to 240, so that 10,000 of their sequences have each of the 42 workloads.
// clang-format off
constexpr Generator kGenerators[] = {
    //                                none  few many asked
    {aimed,                   true,  {115,  77,  15,    0}},
    {with_kinds<aimed>,       true,  {  0,  14,  20,   70}},
    {weak_graph,              false, { 60,  60,  56,    0}},
    {with_kinds<weak_graph>,  false, {  0,   0,   4,   20}},
    {small_world,             false, { 36,  36,  36,    0}},
    {with_kinds<small_world>, false, {  0,   0,   4,   30}},
    {small_heap,              false, { 16,  16,   4,    0}},
    {queued_destructors,      false, {  6,   6,   2,    0}},
    {kind_scenario,           false, {  0,  24,  92,  120}},
    {bulk,                    false, {  6,   6,   6,    0}},
    {workload,                false, {  1,   1,   1,    0}},
};
// On a subject with slices, these write one sequence in so many. Each column adds up to 48.
constexpr std::uint64_t kOneSlicedIn = 5;
constexpr Generator kSlicedGenerators[] = {
    {between_slices,                  true,  {27, 24, 11,  0}},
    {with_kinds<between_slices>,      true,  { 0,  3, 14, 28}},
    {with_slices<aimed>,              false, { 6,  6,  4,  0}},
    {with_slices<weak_graph>,         false, { 5,  4,  3,  0}},
    {with_slices<small_world>,        false, { 2,  2,  2,  0}},
    {with_slices<queued_destructors>, false, { 2,  2,  1,  0}},
    {with_slices<kind_scenario>,      false, { 0,  2,  9, 20}},
    {with_slices<bulk>,               false, { 1,  1,  1,  0}},
    {staggered_fetches,               false, { 3,  2,  1,  0}},
    {endless_edits,                   false, { 1,  1,  1,  0}},
    {sliced_workload,                 false, { 1,  1,  1,  0}},
};
// clang-format on

Emphasis emphasis_of(const Kinds& kinds) {
  constexpr std::size_t kMostThatAreFew = 16;
  const std::size_t count = kinds.all_named().size();
  if (!kinds.asked().empty()) return kAskedKinds;
  return count == 0 ? kNoKinds : count <= kMostThatAreFew ? kFewKinds : kManyKinds;
}

/// The generator of sequence `index`, and how many it has written before. They take turns, spread
/// evenly by their weights, so that a run of any length has its share of each.
std::pair<const Generator*, std::uint64_t> turn_at(const Recipe& recipe, std::uint64_t index) {
  const Emphasis emphasis = emphasis_of(recipe.vocabulary.kinds);
  // If there are many kinds, every other sequence is the life of one until each has had its turn.
  static constexpr Generator kLives = {kind_life, false, {}};
  const std::uint64_t lives =
      emphasis == kManyKinds && recipe.steps == 0 ? recipe.vocabulary.kinds.all_named().size() : 0;
  if (index < 2 * lives && index % 2 == 1) return {&kLives, index / 2};
  index -= std::min(index / 2, lives);
  std::span<const Generator> generators = kGenerators;
  if ((recipe.vocabulary.supports & kSlices) != 0) {
    const bool is_sliced = index % kOneSlicedIn == kOneSlicedIn - 1;
    if (is_sliced) generators = kSlicedGenerators;
    index = is_sliced ? index / kOneSlicedIn : index - index / kOneSlicedIn;
  }
  struct Turn {
    double time;
    const Generator* generator;
    std::uint32_t nth;
  };
  std::vector<Turn> round;
  for (const Generator& generator : generators) {
    if (recipe.steps != 0 && !generator.takes_length) continue;
    const std::uint32_t weight = generator.weights[emphasis];
    for (std::uint32_t nth = 0; nth < weight; ++nth)
      round.push_back({(nth + 0.5) / weight, &generator, nth});
  }
  const auto turn = round.begin() + static_cast<std::ptrdiff_t>(index % round.size());
  std::ranges::nth_element(round, turn, {},
                           [](const Turn& each) { return std::pair(each.time, each.generator); });
  return {turn->generator, index / round.size() * turn->generator->weights[emphasis] + turn->nth};
}

model::Sequence draw_sequence(const Recipe& recipe, std::uint64_t seed, std::uint64_t index,
                              bool is_last_try) {
  constexpr std::uint64_t kMostTurnsWithZeal = 66;
  Random random(Random(Random(seed).next() + index).next());
  const auto [generator, number] = turn_at(recipe, index);
  const Draw draw{recipe.vocabulary, random, number, recipe.steps, is_last_try};
  Written sequence = recipe.uniform ? uniform(draw) : generator->write(draw);
  if (!sequence || (recipe.has_zeal && most_turns(*sequence) > kMostTurnsWithZeal))
    sequence = aimed(draw);
  if (recipe.has_zeal) sequence.value().root_buffer = model::kZeal;
  confine(sequence.value(), recipe.vocabulary.forbidden);
  return std::move(sequence).value();
}

}  // namespace

model::Sequence random_sequence(const Recipe& recipe, std::uint64_t seed, std::uint64_t index) {
  // Some are left as they are drawn, so that what lies next to a known bug is still tried.
  constexpr std::uint32_t kOneUnsteeredIn = 20;
  constexpr int kMostDraws = 8;
  const bool steers = recipe.is_avoided && Random(seed + index).below(kOneUnsteeredIn) != 0;
  for (int draws = 1;; ++draws, seed = Random(seed).next()) {
    model::Sequence sequence = draw_sequence(recipe, seed, index, draws == kMostDraws);
    if (!steers || draws == kMostDraws || !recipe.is_avoided(sequence)) return sequence;
  }
}

std::vector<model::Sequence> lives_of_kinds(const Vocabulary& vocabulary, std::uint64_t seed) {
  Random random(seed);
  std::vector<model::Sequence> lives(vocabulary.kinds.all_named().size());
  for (std::size_t number = 0; number < lives.size(); ++number) {
    lives[number] = kind_life({vocabulary, random, number}).value();
    confine(lives[number], vocabulary.forbidden);
  }
  return lives;
}

}  // namespace cyclecheck
