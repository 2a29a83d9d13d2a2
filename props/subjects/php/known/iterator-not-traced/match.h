#pragma once

#include "subjects/known/known_bug.h"

namespace cyclecheck::php::iterator_not_traced {

struct Match : UntracedKinds {
  Ids untraced(const model::Heap& heap) const override {
    return garbage_of_kind(
        heap, {"FixedArrayIterator", "HeapLoop", "ListLoop", "RecursiveLoop", "WeakMapIterator"});
  }
};

}  // namespace cyclecheck::php::iterator_not_traced
