#pragma once

#include "export/dialect.h"
#include "isolate/sandbox.h"

namespace cyclecheck {

/// Follows a run, and at its end or its failure emits a program that does the same.
///
/// Nothing is assumed of the order of destructors. Each statement is written for the values that
/// it met, the objects expected after a step are those that the rules accepted, and the program
/// stops where the run did, with a check of what the rules demand there. `kinds` is their source.
std::unique_ptr<Listener> record_program(const Dialect& dialect, std::string kinds,
                                         Sandbox::Emit emit);

}  // namespace cyclecheck
