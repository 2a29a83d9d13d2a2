#pragma once

#include "isolate/sandbox.h"
#include "subjects/runtime/notation.h"

namespace cyclecheck {

/// Follows a run, and at its end or its failure emits the code that does the same: the statements
/// that the subject was given, with a function for what each destructor, callback and block ran.
/// The objects expected after a step are those that the rules accepted. The code stops where the
/// run did, with a check of what the rules demand there.
std::unique_ptr<Listener> record_case(const Notation& notation, Sandbox::Emit emit);

/// Lines of any text, as a comment.
std::string as_comment(const Notation& notation, std::string_view text);

}  // namespace cyclecheck
