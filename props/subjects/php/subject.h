// The PHP interpreter as a subject.
#pragma once

#include "profile/subject_type.h"
#include "subjects/exec/driver.h"

namespace cyclecheck {

/// `command.name` is a program on PATH, or a path, and the arguments are added here. Throws
/// EnvironmentError unless it runs as PHP 8.2 or later.
SubjectType php_subject(DriverCommand command);

}  // namespace cyclecheck
