// Which lines of a driver's collector the sequences have reached. A line counts if an edge starts
// on it, and is reached if one of those was taken.
#pragma once

#include <string>

#include "profile/subject_type.h"
#include "support/files.h"

namespace cyclecheck {

/// Writes unreached.txt in `folder`, and returns a line that says so. If the subject gives no lines
/// for its edges, it does nothing.
std::string save_unreached_lines(const SubjectType& type, const fs::path& folder);

}  // namespace cyclecheck
