// From a failing sequence to a small one that fails alike in a fresh process.
#pragma once

#include <optional>

#include "minimise/search.h"
#include "profile/subject_type.h"
#include "report/finding.h"

namespace cyclecheck {

/// Runs the sequence in a fresh process; nothing if it holds.
std::optional<Finding> reproduce(const SubjectType& type, Seconds timeout,
                                 model::Sequence sequence);

/// Minimises a confirmed finding. Whatever cuts that short, the best so far is kept.
void shrink(Finding& finding, const SubjectType& type, Seconds timeout, Seconds time_limit,
            bool rapidcheck_first);

/// Does both for a failure that has been seen. If it does not come back, or the machine does not
/// let it, the finding is that failure on the whole sequence.
Finding investigate(const SubjectType& type, Seconds timeout, const model::Sequence& sequence,
                    const Failure& failure, Seconds time_limit, bool rapidcheck_first);

/// Limits that show the search's progress on a terminal for as long as they live.
Limits limits_with_progress(Seconds time_limit);

}  // namespace cyclecheck
