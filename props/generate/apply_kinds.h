#pragma once

#include <cstdint>

#include "generate/random.h"
#include "model/sequence.h"
#include "profile/kinds.h"

namespace cyclecheck {

/// Rewrites about so many statements with the subject's kinds, keeping what they aim at: an object
/// becomes a holder, a copy goes through something sealed or a frame, and so on. A few kinds are
/// used again and again. The sequence is normalised afterwards.
void apply_kinds(Random& random, const Kinds& kinds, model::Sequence& sequence,
                 std::uint32_t statements);

}  // namespace cyclecheck
