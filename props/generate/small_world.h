// Short sequences over two or three variables, with statements drawn at random and not aimed.
//
// The other generators plan: they store into empty places, and give each destructor work of its
// own. Here places collide instead. A statement overwrites what is in use, objects share their
// destructors, and a destructor often works on the very place that the interrupted statement is
// changing. Automatic collection may be held back until any step, so that it finds garbage there.
#pragma once

#include "generate/random.h"
#include "model/sequence.h"
#include "profile/subject_type.h"

namespace cyclecheck {

/// A normalised sequence that uses only the features of `vocabulary`, and none of its kinds.
model::Sequence small_world_sequence(Random& random, const Vocabulary& vocabulary);

}  // namespace cyclecheck
