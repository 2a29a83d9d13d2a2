// The sequence language as Nim.
#pragma once

#include "export/dialect.h"

namespace cyclecheck {

const Dialect& nim_dialect();

}  // namespace cyclecheck
