#pragma once

#include <string>

#include "cyclecheck/harness.h"
#include "support/files.h"

namespace cyclecheck {

/// A GoogleTest source file that replays the sequence through the harness library.
std::string export_gtest(const SequenceFile& file, const Target& target, const Judging& judging);

}  // namespace cyclecheck
