// Slices for any sequence.
#pragma once

#include <cstdint>

#include "generate/random.h"
#include "model/sequence.h"

namespace cyclecheck {

/// The most work that the slices of one sequence get. Collectors count work in their own ways, so
/// it varies widely.
std::uint32_t draw_most_work(Random& random);
model::Statement draw_slice(Random& random, std::uint32_t most_work);
/// Steps with work enough to end several collections, so that old garbage has to go.
model::Block ample_slices();

/// Sets the options so that slices start by themselves, and often.
void make_slices_automatic(Random& random, std::uint32_t most_work, model::Sequence& sequence);
/// Adds ample slices, a whole collection, or nothing, so that shutdown has to finish the work.
void end_slices(Random& random, model::Sequence& sequence);
/// Puts slices between its statements and in the place of collections, or makes them automatic.
void apply_slices(Random& random, std::uint32_t supports, model::Sequence& sequence);

}  // namespace cyclecheck
