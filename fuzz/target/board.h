// What a fuzz worker shares with its campaign, in a file in memory.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "cost/driver_counters.h"
#include "isolate/pulse.h"

namespace cyclecheck {

inline constexpr std::size_t kLongestInput = 4096;
/// The environment variable that holds the file's descriptor.
inline constexpr const char* kBoardVariable = "CYCLECHECK_FUZZ_BOARD";
/// If these are set, the mutator gives each input model::kZeal, and a driver's edges do not steer.
inline constexpr const char* kZealVariable = "CYCLECHECK_ZEAL";
inline constexpr const char* kNoEdgesVariable = "CYCLECHECK_NO_EDGES";

struct Board {
  std::uint64_t executions;
  std::uint64_t mutations;  // none while the corpus is being loaded
  std::uint64_t steps;
  std::uint64_t cut_short;  // by a failure that is excused, and that the worker outlived
  Tally gaps;               // it has nothing else
  Pulse pulse;
  ReachedEdges reached;  // of a driver's
  /// The input being run, for when libFuzzer cannot save it: on a full disk, or after SIGKILL.
  std::size_t input_size;
  std::array<char, kLongestInput> input;
};

/// In the worker: the campaign's board, or one of its own.
Board& board();

}  // namespace cyclecheck
