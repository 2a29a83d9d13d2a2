// A minimised failure, and its explanation.
#pragma once

#include <cstdint>
#include <string>

#include "lockstep/failure.h"
#include "support/files.h"

namespace cyclecheck {

struct Finding {
  std::string text;  // a `.seq` file that opens with a comment on the failure
  Failure failure;   // with lines as in `text`
  std::size_t original_size = 0;
  std::size_t size = 0;
  std::uint64_t evaluations = 0;
  bool is_confirmed = false;    // `text` failed the same way in a fresh process
  std::string stopped_by = {};  // what cut the search short, if anything did

  bool is_minimal() const { return is_confirmed && stopped_by.empty(); }
  /// Such as "live-freed-1a2b3c4d.seq"; equal findings get equal names.
  std::string file_name() const;
  /// Such as "minimised from 80 statements to 6 in 412 evaluations".
  std::string effort() const;
};

/// The report for a finding that is saved at `path`, with the command that replays it. If `path`
/// is empty it is not saved, and the report has all of its text.
std::string report(const Finding& finding, const fs::path& path, const std::string& replay_command);

}  // namespace cyclecheck
