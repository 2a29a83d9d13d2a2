#pragma once

#include "subjects/known/known_bug.h"

namespace cyclecheck::php::sqlite_statement_not_traced {

struct Match : UntracedKinds {
  Ids untraced(const model::Heap& heap) const override {
    return garbage_of_kind(heap, {"SqliteResult"});
  }
};

}  // namespace cyclecheck::php::sqlite_statement_not_traced
