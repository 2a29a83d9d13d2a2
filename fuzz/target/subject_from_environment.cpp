// libFuzzer owns the command line, so the subject is named in the environment.
#include <cstdio>
#include <cstdlib>

#include "subjects/load.h"
#include "subjects/runtime/runtime.h"
#include "support/errors.h"
#include "target/subject.h"

namespace cyclecheck {

const SubjectType& fuzzed_subject() {
  static const SubjectType type = [] {
    Target target;
    if (const char* const subject = std::getenv("CYCLECHECK_SUBJECT")) target.subject = subject;
    if (const Runtime* const runtime = interpreter_named(target.subject)) {
      if (const char* const program = std::getenv(interpreter_variable(*runtime).c_str()))
        target.interpreter = program;
    }
    if (const char* const profile = std::getenv("CYCLECHECK_PROFILE")) target.profile = profile;
    if (const char* const options = std::getenv("CYCLECHECK_OPTIONS")) {
      for (const std::string_view option : lines_of(options)) target.options.emplace_back(option);
    }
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
