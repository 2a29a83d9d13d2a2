// Where PHP is known to break the rules. Each is matched by its cause, in the history of the run.
#pragma once

#include <memory>

#include "lockstep/listener.h"

namespace cyclecheck {

/// Either means that the next sequence needs a new interpreter.
struct InterpreterHealth {
  bool has_failed = false;  // a rule is broken, so nothing more is asked of it
  bool is_suspect = false;  // it gave out an object that it was about to free
};

/// Follows one run, and names the divergence that explains its failure, if one does.
/// `version` is a PHP_VERSION_ID.
std::unique_ptr<Listener> php_divergence_matcher(long version, InterpreterHealth& health);

}  // namespace cyclecheck
