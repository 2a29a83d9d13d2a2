#pragma once

#include <string>

#include "support/files.h"

namespace cyclecheck {

/// A standalone PHP script that runs the sequence, and exits with 1 where PHP's objects differ
/// from those that the rules leave. The paths it takes and the objects it expects come from a
/// checked run on the built-in subject.
std::string export_php(const SequenceFile& file);

}  // namespace cyclecheck
