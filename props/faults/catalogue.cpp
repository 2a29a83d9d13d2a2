#include "faults/catalogue.h"

#include <algorithm>

#include "support/errors.h"
#include "support/installation.h"

namespace cyclecheck {
namespace {

fs::path build(const std::string& name, const std::string& target) {
  return built_file("lib/cyclecheck/faults/" + name + ".so", target,
                    "the seeded faults need `patch` and a full build");
}

}  // namespace

std::vector<Fault> all_faults() {
  std::vector<Fault> faults;
  for (const fs::directory_entry& entry : fs::directory_iterator(data_folder("faults"))) {
    if (entry.path().extension() != ".patch") continue;
    const std::string patch = read_file(entry.path());
    faults.push_back({entry.path().stem().string(), patch.substr(0, patch.find('\n'))});
  }
  std::ranges::sort(faults, {}, &Fault::name);
  return faults;
}

fs::path fault_plugin(const std::string& name) {
  if (name != kNoFault && name != kNoTracingFault &&
      std::ranges::count(all_faults(), name, &Fault::name) == 0) {
    throw InputError("no fault '" + name + "'; `faults --list` names them");
  }
  return build(name, "fault-" + name);
}

std::vector<fs::path> all_fault_plugins() {
  const fs::path folder = build(kNoFault, "faults").parent_path();
  std::vector<fs::path> plugins;
  for (const Fault& fault : all_faults()) plugins.push_back(folder / (fault.name + ".so"));
  return plugins;
}

}  // namespace cyclecheck
