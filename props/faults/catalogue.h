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
/// Every plug-in, in the order of all_faults(). They are built at once, which is quicker.
std::vector<fs::path> all_fault_plugins();

}  // namespace cyclecheck
