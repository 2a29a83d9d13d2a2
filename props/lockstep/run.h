#pragma once

#include "lockstep/lockstep.h"

namespace cyclecheck {

/// One run of `sequence`, as run_lockstep describes it.
Verdict run_once(const SubjectType& type, const model::Sequence& sequence,
                 std::vector<Listener*> listeners);

}  // namespace cyclecheck
