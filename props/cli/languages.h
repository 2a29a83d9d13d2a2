// The languages that `export` writes standalone programs in.
#pragma once

#include <string>

#include "cli/choice.h"
#include "export/program.h"

namespace cyclecheck {

struct Language {
  const char* name;  // for --to
  const Dialect& (*dialect)();
  const char* how_to_run;
};

/// Null if there is none.
const Language* language_named(const std::string& name);
/// The language whose collector has this SubjectType::name, or null.
const Language* language_of_subject(const std::string& subject);

/// How to record and try a program on this machine. For PHP and Python, the subject of `choice`
/// must be that interpreter, which may be missing unless it was named. For Nim it is the plug-in,
/// if any.
ProgramSetting setting_for(const Language& language, const SubjectChoice& choice);

}  // namespace cyclecheck
