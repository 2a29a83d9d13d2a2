// Where PHP is known to break the rules. Each is matched by its cause, in the history of the run.
#pragma once

#include <functional>
#include <memory>

#include "lockstep/listener.h"

namespace cyclecheck {

/// Follows one run, and names the divergence that explains its failure, if one does.
/// `version` is a PHP_VERSION_ID. `on_failure` is called for any failure.
std::unique_ptr<Listener> php_divergence_matcher(long version, std::function<void()> on_failure);

}  // namespace cyclecheck
