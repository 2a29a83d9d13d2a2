#include "generate/rapidcheck.h"

#include <rapidcheck/Random.h>
#include <rapidcheck/seq/Create.h>
#include <rapidcheck/seq/Transform.h>
#include <rapidcheck/shrink/Shrink.h>
#include <rapidcheck/shrinkable/Create.h>

#include <ostream>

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

}  // namespace

rc::Shrinkable<Sequence> shrinkable(Sequence sequence) {
  return rc::shrinkable::shrinkRecur(std::move(sequence), &shrinks_of);
}

rc::Gen<Sequence> sequences(const Recipe& recipe) {
  // RapidCheck gives only the seed. Its inRange grows with the size, and would skew the choices.
  return [recipe](rc::Random random, int size) {
    return shrinkable(random_sequence(recipe, random.next(), static_cast<std::uint64_t>(size)));
  };
}

}  // namespace cyclecheck
