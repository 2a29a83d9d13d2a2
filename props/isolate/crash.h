// What a dead process left behind.
#pragma once

#include <string>

#include "lockstep/failure.h"

namespace cyclecheck {

/// The `crash` failure for a process that printed `log`, and ended as `ending` says.
Failure crash_failure(const std::string& log, const std::string& ending);

/// A sanitizer's report with its stacks in words, cut down to what concerns the subject. Workers
/// leave that to this function, since naming the frames takes far longer than a run.
std::string readable_log(const std::string& log);

}  // namespace cyclecheck
