// The options that PHP and Python take alike: `kinds=FILE`, and `allocator=own` or `system`.
#pragma once

#include <string>
#include <vector>

#include "subjects/exec/driver.h"

namespace cyclecheck {

struct InterpreterOptions {
  std::string kinds;  // their source
  bool uses_malloc = false;
};

/// The text of the files that `kinds=FILE` names among `options`. Throws InputError.
std::string own_kinds(const std::vector<std::string>& options);

/// Takes all options from `command`. An interpreter that has AddressSanitizer uses `malloc` unless
/// they say otherwise, since its own pools would hide a use after free. Throws InputError.
InterpreterOptions take_interpreter_options(DriverCommand& command);

/// Has the command run with `setting`, which is "NAME=VALUE", in its environment.
void set_variable(DriverCommand& command, const std::string& setting);

}  // namespace cyclecheck
