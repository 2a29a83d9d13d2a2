// Sequences as a RapidCheck generator.
#pragma once

#include <rapidcheck/Gen.h>
#include <rapidcheck/Shrinkable.h>

#include <iosfwd>

#include "generate/generators.h"

namespace model {
/// How RapidCheck prints a counterexample: as a `.seq` file.
void showValue(const Sequence& sequence, std::ostream& out);
}  // namespace model

namespace cyclecheck {

rc::Gen<model::Sequence> sequences(const Recipe& recipe = {});

/// `sequence` with RapidCheck's own shrinks: runs of steps removed, then of each routine's body.
rc::Shrinkable<model::Sequence> shrinkable(model::Sequence sequence);

}  // namespace cyclecheck
