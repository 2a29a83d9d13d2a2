// libFuzzer processes. The campaign starts them itself, since `-fork` can hide a crash, a
// time-out or a lack of memory behind exit status 0.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "campaign/campaign.h"
#include "campaign/folder.h"
#include "subjects/choice.h"
#include "support/process.h"
#include "target/board.h"

namespace cyclecheck {

/// How to start the fuzz target.
struct Engine {
  Engine(const SubjectChoice& choice, const CampaignOptions& options);

  fs::path program;
  std::vector<std::string> flags;  // for every use; none holds a path
  Target target;
  Seconds timeout;
  std::vector<std::pair<const char*, bool>> switches;  // variables, and whether each is set
  std::vector<std::string> accepted;
};

class Fuzzer {
 public:
  /// `command` is the program and the arguments that follow the engine's flags.
  Fuzzer(const Engine& engine, std::vector<std::string> command);
  Fuzzer(const Fuzzer&) = delete;
  Fuzzer& operator=(const Fuzzer&) = delete;
  ~Fuzzer();

  /// The wait status, once it has ended.
  std::optional<int> poll() { return process_->poll(); }
  /// Call it several times a second.
  bool has_hung() { return watchdog_.has_hung(board_->pulse, *process_, timeout_); }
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
  Seconds timeout_;
  Watchdog watchdog_;
  Reading last_;
};

/// The command for a worker that fuzzes the folder's corpus.
std::vector<std::string> fuzzing_command(const Engine& engine, const Folder& folder,
                                         std::uint32_t seed);

/// Removes the corpus files that add no coverage, then the largest until it fits `most_bytes`.
/// If libFuzzer cannot tell which add none, it warns and does only the second.
/// REQUIRES: no worker is running.
void prune(const Engine& engine, const Folder& folder, std::uint64_t most_bytes);

}  // namespace cyclecheck
