// A plug-in of the C interface as a subject.
#pragma once

#include <string>

#include "cyclecheck/subject_c.h"
#include "profile/subject_type.h"

namespace cyclecheck {

/// `collector` must last as long as the process. Throws InputError, which names `path`.
SubjectType subject_type(const cyclecheck_collector& collector, const std::string& path);

}  // namespace cyclecheck
