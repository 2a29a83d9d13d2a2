// A runtime's interpreter as a subject. Its driver evaluates the code of each statement, and
// reports in the words of the driver protocol.
#pragma once

#include <string>
#include <vector>

#include "profile/subject_type.h"
#include "subjects/runtime/runtime.h"

namespace cyclecheck {

/// Starts it, and runs the reproducers of its known bugs. Throws EnvironmentError or InputError.
SubjectType interpreter_subject(const Runtime& runtime, const Target& target, Seconds start_limit);

/// The option that lets an interpreter use the user's own settings and packages.
inline constexpr const char* kUsersEnvironment = "environment=user";
/// Runtime::script_flags, as the subject's options change them.
std::vector<std::string> script_flags(const Runtime& runtime,
                                      const std::vector<std::string>& options);

/// The text of the files that `kinds=FILE` names among `options`. Throws InputError.
std::string own_kinds(const std::vector<std::string>& options);
/// The names of the kinds that `source` has a class for.
std::vector<std::string> kinds_defined_in(std::string_view source);

}  // namespace cyclecheck
