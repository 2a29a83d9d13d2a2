// Mutation and crossover of whole statements. Each result is well formed and normalised.
#pragma once

#include <cstdint>

#include "generate/random.h"
#include "model/sequence.h"
#include "profile/subject_type.h"

namespace cyclecheck {

/// One edit, which leaves only what `vocabulary` has. REQUIRES: `sequence` is normalised.
void mutate(Random& random, const Vocabulary& vocabulary, model::Sequence& sequence);

/// Splices a run of `donor`'s steps into `sequence`, with the routines that they need.
void cross_over(Random& random, model::Sequence& sequence, const model::Sequence& donor,
                Permissions forbidden = {});

/// Cuts off the steps after which the sequence would be slow to check. Coverage rewards ever
/// larger heaps and destructors that breed, and those would take a campaign's whole time.
void bound_cost(model::Sequence& sequence);

}  // namespace cyclecheck
