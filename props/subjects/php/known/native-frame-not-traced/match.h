#pragma once

#include "subjects/known/known_bug.h"

namespace cyclecheck::php::native_frame_not_traced {

struct Match : UntracedKinds {
  Ids untraced(const model::Heap& heap) const override {
    return garbage_of_kind(heap, {"FiberInCallback"});
  }
};

}  // namespace cyclecheck::php::native_frame_not_traced
