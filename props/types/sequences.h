// Runs the discovered kinds against the model.
#pragma once

#include "types/discovery.h"
#include "types/faults.h"

namespace cyclecheck {

/// Gives each kind a directed sequence for each hook, and then `runs` random ones. A failure goes
/// to the fault in `verdicts` that explains it, or else is minimised and becomes a fault.
void check_with_sequences(const UsersInterpreter& interpreter, const Discovery& discovery,
                          std::uint64_t seed, std::uint64_t runs, TypeVerdicts& verdicts);

}  // namespace cyclecheck
