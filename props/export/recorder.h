#pragma once

#include "isolate/sandbox.h"

namespace cyclecheck::php {

/// Follows a run, and at its end or its failure emits the classes, functions and statements of a
/// script that does the same. They call the functions of helpers.php.
///
/// Nothing is assumed of the order of destructors. Each statement is written for the values that
/// it met, the objects expected after a step are those that the rules accepted, and the script
/// stops where the run did, with a check of what the rules demand there.
std::unique_ptr<Listener> record_script(Sandbox::Emit emit);

}  // namespace cyclecheck::php
