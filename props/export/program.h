// A sequence as a standalone program in the subject's own language.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "export/dialect.h"
#include "profile/subject_type.h"
#include "support/files.h"
#include "support/process.h"

namespace cyclecheck {

struct ProgramSetting {
  const Dialect& dialect;
  std::string how_to_run;  // a command, for the program's opening comment
  /// The language's collector. Without one, or if the run on it never ends, `stand_in` is recorded.
  std::optional<SubjectType> subject;
  SubjectType stand_in;
  /// Runs a program's text within a time-out; null if this machine cannot.
  std::function<Finished(const std::string&, Seconds)> run;
  Seconds timeout = kDefaultTimeout;
  std::string own_kinds = {};  // the user's source, beside the dialect's
};

struct Program {
  std::string text;
  /// The ways in which it may not stand for `replay --strict`. They head the text too.
  std::vector<std::string> doubts = {};
};

/// A program that does what the subject did on the sequence, and exits with 1 where that broke a
/// rule. It is recorded on the subject, and then tried. Throws InputError or EnvironmentError.
Program export_program(const SequenceFile& file, const ProgramSetting& setting);

}  // namespace cyclecheck
