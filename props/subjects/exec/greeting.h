#pragma once

#include "profile/subject_type.h"
#include "subjects/exec/driver.h"

namespace cyclecheck {

struct Greeting {
  SubjectType type;
  bool runs_repeats = false;
};

/// Opens the conversation with a new driver, and gives it the options. Returns what it declares.
/// Throws InputError if it does not take an option.
Greeting greet(Driver& driver, const DriverCommand& command);

}  // namespace cyclecheck
