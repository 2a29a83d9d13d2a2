#pragma once

#include "isolate/sandbox.h"

namespace cyclecheck {

/// Emits what the sequence prints: dumps, and exceptions that surface.
std::unique_ptr<Listener> watch_output(Sandbox::Emit emit);
/// Emits that, each statement and event, and after each step the counts that changed.
std::unique_ptr<Listener> watch_trace(Sandbox::Emit emit);

}  // namespace cyclecheck
