// The PHP interpreter as a subject.
#pragma once

#include <string>

#include "lockstep/subject_type.h"

namespace cyclecheck {

/// `program` is a name on PATH, or a path. Throws EnvironmentError unless it runs as PHP 8.2 or
/// later. Each process that runs sequences keeps one interpreter until a rule is broken.
SubjectType php_subject(const std::string& program);

}  // namespace cyclecheck
