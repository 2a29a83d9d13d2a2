// From the user's flags to a subject.
#pragma once

#include <string>

#include "cyclecheck/harness.h"
#include "lockstep/subject_type.h"
#include "support/text.h"

namespace cyclecheck {

/// The flags that every command which runs sequences takes.
struct SubjectChoice {
  std::string command = "cyclecheck";  // as the user typed it, for lines that they can run
  Target target = {};
  std::string fault = {};
  Seconds timeout = kDefaultTimeout;
  bool strict = false;

  bool is_builtin() const {
    return target.subject == "builtin" || target.subject == "builtin-malloc";
  }
  bool excuses(const Failure& failure) const { return !strict && !failure.divergence.empty(); }
  /// The flags that are not defaults, each after a space, quoted for a shell.
  std::string arguments() const;
  /// The target with a fault turned into the path of its plug-in, which is built if need be.
  Target resolved() const;
};

/// These throw InputError or EnvironmentError, naming the cause.
SubjectType load_subject(const Target& target);
SubjectType load_subject(const SubjectChoice& choice);
void require_support(const SubjectType& type, const model::Sequence& sequence,
                     const std::string& name);

}  // namespace cyclecheck
