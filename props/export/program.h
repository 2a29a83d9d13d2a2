#pragma once

#include <string>
#include <vector>

#include "support/files.h"
#include "support/text.h"

namespace cyclecheck {

struct PhpScript {
  std::string text;
  /// The ways in which it may not stand for `replay --subject php --strict`. They head the text
  /// too.
  std::vector<std::string> doubts = {};
};

/// A standalone script that does what PHP did on the sequence, and exits with 1 where that broke a
/// rule. It is recorded on the interpreter `program`, and then tried on it. If `program` is empty
/// it is recorded on the built-in subject, and not tried. Throws EnvironmentError.
PhpScript export_php(const SequenceFile& file, const std::string& program, Seconds timeout);

}  // namespace cyclecheck
