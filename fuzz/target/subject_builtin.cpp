// For outside fuzzing engines, whose targets must stand alone. Each value has its own malloc
// block, so that whichever sanitizer they choose sees it.
#include "subjects/builtin/subject.h"
#include "target/subject.h"

namespace cyclecheck {

const SubjectType& fuzzed_subject() {
  static const SubjectType type = subject_type(builtin_plugin(false));
  return type;
}

}  // namespace cyclecheck
