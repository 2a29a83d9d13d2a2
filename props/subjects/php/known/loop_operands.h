#pragma once

#include "subjects/known/history.h"

namespace cyclecheck::php {

/// What is lost if PHP forgets to root the temporaries of the operations in progress. A
/// ReferenceLoop has its operand in a ring of its own.
inline Ids held_by_temporaries(const History& history, const model::Heap& heap) {
  Ids held = history.held_only_by(heap, {"Comparison", "Loop", "Match"});
  held.merge(history.held_by(heap, {"ReferenceLoop"}));
  return held;
}

}  // namespace cyclecheck::php
