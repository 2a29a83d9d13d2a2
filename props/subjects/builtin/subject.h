// rcheap as a subject.
#pragma once

#include "cyclecheck/subject.h"

namespace cyclecheck {

/// With the pool, or with a malloc block for each value.
const Plugin& builtin_plugin(bool pooled);

}  // namespace cyclecheck
