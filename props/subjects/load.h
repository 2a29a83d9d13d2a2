// From a subject's name to the subject.
#pragma once

#include <string>

#include "cyclecheck/harness.h"
#include "lockstep/subject_type.h"

namespace cyclecheck {

/// These throw InputError or EnvironmentError, naming the cause.
SubjectType load_subject(const Target& target);
void require_support(const SubjectType& type, const model::Sequence& sequence,
                     const std::string& name);

}  // namespace cyclecheck
