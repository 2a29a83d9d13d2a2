// The seeded faults: one patch to rcheap each, built as a plug-in.
#pragma once

#include <string>
#include <vector>

#include "support/files.h"

namespace cyclecheck {

/// The name under which the unchanged collector is built and loaded as the faults are.
inline constexpr const char* kNoFault = "none";

struct Fault {
  std::string name;
  std::string mistake;  // the first line of its patch
};

/// In order of name.
std::vector<Fault> all_faults();
/// The plug-in, built first if need be. Throws InputError if there is no such fault.
fs::path fault_plugin(const std::string& name);
/// Builds every plug-in at once, which is quicker than one at a time.
void build_all_faults();

}  // namespace cyclecheck
