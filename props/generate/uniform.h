// Statements chosen with no regard to the heap.
#pragma once

#include "generate/draw.h"

namespace cyclecheck {

/// Any of the sequence's variables, with up to two of its keys.
/// REQUIRES: the sequence has at least one variable, local and key.
model::Place uniform_place(Random& random, const model::Sequence& sequence, bool in_routine);
/// Any operation that `supports` allows, `repeat`, `dump` and `expect` aside, on uniform places.
model::Statement uniform_statement(Random& random, std::uint32_t supports,
                                   const model::Sequence& sequence, bool in_routine);

}  // namespace cyclecheck
