// Tries each mistake on each case that it applies to.
#pragma once

#include "types/discovery.h"
#include "types/faults.h"

namespace cyclecheck {

/// Adds one fault for each mistake and site, whose script has shown it in a fresh process.
void check_with_scripts(const UsersInterpreter& interpreter, const Catalogue& catalogue,
                        const Discovery& discovery, TypeVerdicts& verdicts);

}  // namespace cyclecheck
