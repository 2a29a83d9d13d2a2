// The sequence language as Python.
#pragma once

#include "export/dialect.h"

namespace cyclecheck {

const Dialect& python_dialect();

}  // namespace cyclecheck
