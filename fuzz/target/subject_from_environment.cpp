// libFuzzer owns the command line, so the subject is named by CYCLECHECK_SUBJECT and
// CYCLECHECK_PHP.
#include <cstdio>
#include <cstdlib>

#include "subjects/load.h"
#include "support/errors.h"
#include "target/subject.h"

namespace cyclecheck {

const SubjectType& fuzzed_subject() {
  static const SubjectType type = [] {
    Target target;
    if (const char* const subject = std::getenv("CYCLECHECK_SUBJECT")) target.subject = subject;
    if (const char* const php = std::getenv("CYCLECHECK_PHP")) target.php = php;
    try {
      return load_subject(target);
    } catch (const std::exception& error) {
      std::fprintf(stderr, "%s\n", error.what());
      std::_Exit(kBadInput);
    }
  }();
  return type;
}

}  // namespace cyclecheck
