// Where PHP is known to break the rules. Each is matched by its cause, in the history of the run.
#pragma once

#include <memory>

#include "lockstep/listener.h"

namespace cyclecheck {

/// Follows one run, and names the divergence that explains its failure, if one does.
/// `version` is a PHP_VERSION_ID. `is_suspect` is set if PHP gives out what it is about to free.
std::unique_ptr<Listener> php_divergence_matcher(long version, bool& is_suspect);

}  // namespace cyclecheck
