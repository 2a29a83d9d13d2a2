#pragma once

#include <string>

#include "cost/growth.h"
#include "model/violation.h"

namespace cyclecheck {

/// Lines of text that show the figure behind `cause` through both runs of a workload.
std::string plot_growth(model::Cause cause, const Usage& small, const Usage& large);

}  // namespace cyclecheck
