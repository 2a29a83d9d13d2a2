// The default generator: statements aimed at what exists, and destructors with real work to do.
#pragma once

#include <cstddef>
#include <cstdint>

#include "generate/random.h"
#include "model/sequence.h"
#include "profile/subject_type.h"

namespace cyclecheck {

/// A normalised sequence of `steps` top-level statements that uses only what `vocabulary` has.
model::Sequence aimed_sequence(Random& random, const Vocabulary& vocabulary, std::size_t steps);

/// Inserts about `steps` statements before step `at`, aimed at the heap as it is there.
/// REQUIRES: `sequence` is normalised, as it is again afterwards.
void insert_aimed(Random& random, const Vocabulary& vocabulary, model::Sequence& sequence,
                  std::size_t at, std::size_t steps);

/// Adds variables, locals and keys until there are a few of each to choose from.
void add_spare_names(model::Sequence& sequence);

}  // namespace cyclecheck
