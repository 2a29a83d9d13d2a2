// A subject in a process of its own, which speaks the line protocol of README.md.
#pragma once

#include <functional>
#include <memory>

#include "lockstep/listener.h"
#include "profile/subject_type.h"
#include "subjects/exec/driver.h"

namespace cyclecheck {

/// Makes a listener for one run that names known divergences. It sets `is_suspect` if the driver's
/// memory may be corrupt though no rule is broken, so that the next run gets a new one.
using DivergenceMatcher = std::function<std::unique_ptr<Listener>(bool& is_suspect)>;

/// Starts the driver once, to hear what it declares. Each process that runs sequences then keeps
/// one of its own, until a failure puts its state in doubt. Throws EnvironmentError or InputError.
SubjectType driver_subject(DriverCommand command, const DivergenceMatcher& matcher = {});

}  // namespace cyclecheck
