// The sequence language as PHP. It does what driver.php evaluates, in a person's words.
#pragma once

#include "export/dialect.h"

namespace cyclecheck {

const Dialect& php_dialect();

}  // namespace cyclecheck
