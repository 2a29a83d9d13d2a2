// The files that come with the program. A build folder and an installation have the same layout.
#pragma once

#include <string>

#include "support/files.h"

namespace cyclecheck {

/// Such as "cyclecheck 1.1.0". The sequences that a seed gives may change with it.
const char* release_name();

/// `name` among the data files: "corpus" or "faults".
fs::path data_folder(const std::string& name);

/// The file at `relative` under the prefix. In a build folder, CMake's `target` is brought up to
/// date first. Throws EnvironmentError, which ends with `if_missing`.
fs::path built_file(const fs::path& relative, const std::string& target,
                    const std::string& if_missing);

}  // namespace cyclecheck
