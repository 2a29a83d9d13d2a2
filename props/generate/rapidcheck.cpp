#include "generate/rapidcheck.h"

#include <rapidcheck/Random.h>
#include <rapidcheck/seq/Create.h>
#include <rapidcheck/seq/Transform.h>
#include <rapidcheck/shrink/Shrink.h>
#include <rapidcheck/shrinkable/Create.h>

#include <ostream>

#include "generate/aimed.h"
#include "generate/bulk.h"
#include "generate/dress.h"
#include "generate/episodes.h"
#include "generate/generations.h"
#include "generate/small_world.h"
#include "generate/tangles.h"
#include "generate/uniform.h"
#include "model/text.h"

void model::showValue(const Sequence& sequence, std::ostream& out) {
  out << '\n' << print(sequence);
}

namespace cyclecheck {
namespace {

using model::Sequence;

/// Block 0 is the steps, and block n the body of routine n - 1.
model::Block& block_of(Sequence& sequence, std::size_t block) {
  return block == 0 ? sequence.steps : sequence.routines[block - 1].body;
}

rc::Seq<Sequence> shrinks_of(const Sequence& sequence) {
  const auto shared = std::make_shared<Sequence>(sequence);
  return rc::seq::mapcat(rc::seq::range<std::size_t>(0, sequence.routines.size() + 1),
                         [shared](std::size_t block) {
                           return rc::seq::map(rc::shrink::removeChunks(block_of(*shared, block)),
                                               [shared, block](model::Block smaller) {
                                                 Sequence shrunk = *shared;
                                                 block_of(shrunk, block) = std::move(smaller);
                                                 normalise(shrunk);
                                                 return shrunk;
                                               });
                         });
}

/// One sequence in so many is an episode, and as many of the aimed ones are dressed; 0 for none.
std::uint32_t kinds_every(const Vocabulary& vocabulary) {
  constexpr std::size_t kFewKinds = 16;
  const std::size_t count = vocabulary.kinds.named_count();
  return count == 0 ? 0 : count <= kFewKinds ? 8 : 2;
}

// Only the length follows RapidCheck's size. Choices come from a generator seeded by RapidCheck's,
// because its inRange grows with the size, and would skew them.
Sequence generate(const Recipe& recipe, rc::Random source, int size) {
  Random random(source.next());
  const auto longest = static_cast<std::uint32_t>(20 + std::max(size, 0));
  const std::size_t steps = recipe.steps != 0 ? recipe.steps : random.between(longest / 3, longest);
  Sequence sequence = recipe.uniform ? uniform_sequence(random, recipe.vocabulary.supports, steps)
                                     : aimed_sequence(random, recipe.vocabulary, steps);
  const std::uint32_t every = kinds_every(recipe.vocabulary);
  if (!recipe.uniform && every != 0 && random.below(every) == 0)
    dress(random, recipe.vocabulary.kinds, sequence, random.between(1, 8));
  confine(sequence, recipe.vocabulary.forbidden);
  return sequence;
}

/// One sequence in so many is of each kind. The rest are aimed.
constexpr std::uint64_t kTangleEvery = 4;
constexpr std::uint64_t kSmallWorldEvery = 5;
constexpr std::uint64_t kBulkEvery = 40;
constexpr std::uint64_t kGenerationsEvery = 80;
constexpr std::uint64_t kWorkloadEvery = 236;  // so that 10,000 have each of the 42 workloads

std::optional<Sequence> special_sequence(const Vocabulary& vocabulary, std::uint64_t seed,
                                         std::uint64_t index) {
  Random random(rc::Random({seed, index, 1, 0}).next());
  if (index % kTangleEvery == 3) return tangle_sequence(vocabulary, seed, index / kTangleEvery);
  if (index % kBulkEvery == 9) return bulk_sequence(random, vocabulary, index / kBulkEvery + 1);
  if (index % kGenerationsEvery == 29 && (vocabulary.supports & kAutomaticCollection) != 0)
    return generations_sequence(random, vocabulary.supports);
  if (index % kWorkloadEvery == 42)
    return workload_sequence(random, vocabulary, index / kWorkloadEvery);
  if (index % kSmallWorldEvery == 1) return small_world_sequence(random, vocabulary);
  if (const std::uint32_t every = kinds_every(vocabulary); every != 0 && index % every == 0)
    return episode_sequence(random, vocabulary);
  return std::nullopt;
}

}  // namespace

rc::Shrinkable<Sequence> shrinkable(Sequence sequence) {
  return rc::shrinkable::shrinkRecur(std::move(sequence), &shrinks_of);
}

rc::Gen<Sequence> sequences(const Recipe& recipe) {
  return [recipe](const rc::Random& random, int size) {
    return shrinkable(generate(recipe, random, size));
  };
}

Sequence random_sequence(const Recipe& recipe, std::uint64_t seed, std::uint64_t index) {
  std::optional<Sequence> special = recipe.uniform || recipe.steps != 0
                                        ? std::nullopt
                                        : special_sequence(recipe.vocabulary, seed, index);
  if (special) {
    confine(*special, recipe.vocabulary.forbidden);
    return std::move(*special);
  }
  // As in a RapidCheck run, sizes start small and sweep up to the nominal one. This is the value
  // of sequences(recipe) without its tree of shrinks, which would cost two copies.
  return generate(recipe, rc::Random({seed, index, 0, 0}),
                  static_cast<int>(index % (rc::kNominalSize + 1)));
}

}  // namespace cyclecheck
