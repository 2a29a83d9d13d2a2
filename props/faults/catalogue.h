// The seeded faults: one patch each, to rcheap or the tracing example, built as a plug-in.
#pragma once

#include <string>
#include <vector>

#include "support/files.h"

namespace cyclecheck {

/// The name under which the unchanged collector is built and loaded as the faults are.
inline constexpr const char* kNoFault = "none";
/// The same for the tracing example.
inline constexpr const char* kNoTracingFault = "tracing-none";

struct Fault {
  std::string name;
  std::string mistake;  // the first line of its patch
};

/// Whether the fault with this name is planted in the tracing example.
inline bool is_in_tracing_example(const std::string& name) { return name.starts_with("tracing-"); }
/// In order of name.
std::vector<Fault> all_faults();
/// The plug-in, built first if need be. Throws InputError if there is no such fault.
fs::path fault_plugin(const std::string& name);
/// Every plug-in, in the order of all_faults(). They are built at once, which is quicker.
std::vector<fs::path> all_fault_plugins();

}  // namespace cyclecheck
