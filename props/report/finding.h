// From a failing sequence to a small saved file and its explanation.
#pragma once

#include <string>

#include "lockstep/failure.h"
#include "minimise/search.h"
#include "subjects/choice.h"
#include "support/files.h"

namespace cyclecheck {

struct Finding {
  std::string text;  // a `.seq` file that opens with a comment on the failure
  Failure failure;   // with lines as in `text`
  std::size_t original_size = 0;
  std::size_t size = 0;
  std::uint64_t evaluations = 0;
  bool is_minimal = false;    // neither the time limit nor an interrupt cut the search short
  bool is_confirmed = false;  // `text` failed the same way in a fresh process

  /// Such as "live-freed-1a2b3c4d.seq"; equal findings get equal names.
  std::string file_name() const;
  /// Such as "minimised from 80 statements to 6 in 412 evaluations".
  std::string effort() const;
};

/// Confirms the failure in a fresh process, and minimises it.
Finding investigate(const SubjectType& type, const SubjectChoice& choice,
                    const model::Sequence& sequence, const Failure& failure, Seconds time_limit,
                    bool rapidcheck_first);

/// The report for a finding that is saved at `path`, with the command that replays it.
std::string report(const Finding& finding, const SubjectChoice& choice, const fs::path& path);

/// Limits that show the search's progress on a terminal for as long as they live.
Limits limits_with_progress(Seconds time_limit);

}  // namespace cyclecheck
