// The one runner that every front end calls.
#pragma once

#include <optional>
#include <vector>

#include "lockstep/failure.h"
#include "lockstep/listener.h"
#include "lockstep/tally.h"
#include "model/sequence.h"
#include "profile/subject_type.h"

namespace cyclecheck {

struct Verdict {
  std::optional<Failure> failure;
  Tally tally;
};

/// Runs `sequence` on a new subject and on the model, in this process, up to the first broken
/// rule. A subject that crashes takes the process with it; see Sandbox.
/// If they hold, it is run again as need be: to tell a leak from a cache, or to measure a workload.
/// After a failure that leaves no doubt about the subject's state, its heap is emptied unchecked.
/// REQUIRES: `sequence` is normalised, and the subject supports all that it uses.
Verdict run_lockstep(const SubjectType& type, const model::Sequence& sequence,
                     const std::vector<Listener*>& listeners = {});

}  // namespace cyclecheck
