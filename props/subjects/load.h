// From a subject's name to the subject.
#pragma once

#include <string>

#include "cyclecheck/harness.h"
#include "profile/subject_type.h"
#include "support/text.h"

namespace cyclecheck {

/// Those that `--subject` takes as they are.
std::vector<std::string> subject_names();
/// Whether the subject's name is a path.
bool is_plugin(const Target& target);

/// These throw InputError or EnvironmentError, naming the cause.
SubjectType load_subject(const Target& target, Seconds timeout = kDefaultTimeout);
void require_support(const SubjectType& type, const model::Sequence& sequence,
                     const std::string& name);

}  // namespace cyclecheck
