#pragma once

#include <cstdint>

#include "minimise/search.h"

namespace cyclecheck {

/// Follows RapidCheck's shrinks to a local minimum, within a budget that RapidCheck lacks.
void shrink_with_rapidcheck(Search& search, std::uint64_t most_evaluations);

/// Runs the passes until none helps, after which no single statement can be removed. Unless the
/// search is stopped first, the result depends on nothing but its start and its predicate.
void minimise(Search& search);

}  // namespace cyclecheck
