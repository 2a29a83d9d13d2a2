#pragma once

#include <string>

#include "model/growth.h"
#include "model/violation.h"

namespace cyclecheck {

/// Lines of text that show the figure behind `cause` through both runs of a workload.
std::string plot_growth(model::Cause cause, const model::Usage& small, const model::Usage& large);

}  // namespace cyclecheck
