// Short sequences about a subject's kinds. In a world of three values and two keys, a destructor
// that acts at random often lands on the very holder, slot or frame that is being changed.
#pragma once

#include "generate/random.h"
#include "model/sequence.h"
#include "profile/subject_type.h"

namespace cyclecheck {

/// REQUIRES: the vocabulary has a named kind.
model::Sequence kind_scenario(Random& random, const Vocabulary& vocabulary);

}  // namespace cyclecheck
