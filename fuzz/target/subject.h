#pragma once

#include "profile/subject_type.h"

namespace cyclecheck {

/// What the target runs. The first call loads it.
const SubjectType& fuzzed_subject();

}  // namespace cyclecheck
