#pragma once

#include "subjects/known/known_bug.h"

namespace cyclecheck::python::tls_socket_not_traced {

struct Match : UntracedKinds {
  Ids untraced(const model::Heap& heap) const override {
    return garbage_of_kind(heap, {"TlsSocket"});
  }
};

}  // namespace cyclecheck::python::tls_socket_not_traced
