#pragma once

#include "subjects/known/known_bug.h"

namespace cyclecheck::python::xml_parser_keeps_module {

struct Match : UntracedKinds {
  Ids untraced(const model::Heap& heap) const override {
    return garbage_of_kind(heap, {"TreeParser"});
  }
};

}  // namespace cyclecheck::python::xml_parser_keeps_module
