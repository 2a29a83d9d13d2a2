#pragma once

#include "subjects/known/known_bug.h"

namespace cyclecheck::python::context_iterator_not_tracked {

struct Match : UntracedKinds {
  Ids untraced(const model::Heap& heap) const override {
    return garbage_of_kind(heap, {"ContextIterator"});
  }
};

}  // namespace cyclecheck::python::context_iterator_not_tracked
