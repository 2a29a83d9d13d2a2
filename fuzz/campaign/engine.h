// libFuzzer processes. The campaign starts them itself, since `-fork` can hide a crash, a
// time-out or a lack of memory behind exit status 0.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "campaign/folder.h"
#include "subjects/choice.h"
#include "support/process.h"
#include "target/board.h"

namespace cyclecheck {

/// How to start the fuzz target.
struct Engine {
  Engine(const SubjectChoice& choice, const Folder& folder, std::uint64_t memory_megabytes);

  std::vector<std::string> command;
  Target target;
  bool strict;
};

class Fuzzer {
 public:
  Fuzzer(const Engine& engine, const std::vector<std::string>& arguments);
  Fuzzer(const Fuzzer&) = delete;
  Fuzzer& operator=(const Fuzzer&) = delete;
  ~Fuzzer();

  /// The wait status, once it has ended.
  std::optional<int> poll() { return process_->poll(); }
  /// Ends it now, unless it has ended.
  void kill();
  const Board& board() const { return *board_; }
  /// The coverage that it last printed, and its memory now.
  Reading reading();
  /// The end of what it has printed.
  std::string log_tail() const;

 private:
  Descriptor board_file_ = memory_file();
  Descriptor log_ = memory_file();
  Board* board_ = nullptr;
  std::optional<Process> process_;
  Reading last_;
};

/// Removes the corpus files that add no coverage, then the largest until it fits `most_bytes`.
/// Nothing is removed if the merge is cut short. REQUIRES: no worker is running.
void prune(const Engine& engine, const Folder& folder, std::uint64_t most_bytes);

}  // namespace cyclecheck
