// The default generator: statements aimed at what exists, and destructors with real work to do.
#pragma once

#include "generate/draw.h"

namespace cyclecheck {

/// Inserts about `steps` statements before step `at`, aimed at the heap as it is there.
/// REQUIRES: `sequence` is normalised, as it is again afterwards.
void insert_aimed(Random& random, const Vocabulary& vocabulary, model::Sequence& sequence,
                  std::size_t at, std::size_t steps);

}  // namespace cyclecheck
