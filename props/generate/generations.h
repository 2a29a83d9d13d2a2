// Rings that are made one after another, and handed on from the older to the newer between
// collections. A collector that treats survivors apart has to keep track of the edges between them.
#pragma once

#include <cstdint>

#include "generate/random.h"
#include "model/sequence.h"

namespace cyclecheck {

/// REQUIRES: `supports` has automatic collection.
model::Sequence generations_sequence(Random& random, std::uint32_t supports);

}  // namespace cyclecheck
