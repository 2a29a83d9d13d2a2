// From a failing sequence to a small saved file and its explanation.
#pragma once

#include <optional>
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
  bool is_confirmed = false;    // `text` failed the same way in a fresh process
  std::string stopped_by = {};  // what cut the search short, if anything did

  bool is_minimal() const { return is_confirmed && stopped_by.empty(); }
  /// Such as "live-freed-1a2b3c4d.seq"; equal findings get equal names.
  std::string file_name() const;
  /// Such as "minimised from 80 statements to 6 in 412 evaluations".
  std::string effort() const;
};

/// Runs the sequence in a fresh process; nothing if it holds.
std::optional<Finding> reproduce(const SubjectType& type, Seconds timeout,
                                 model::Sequence sequence);

/// Minimises a confirmed finding. Whatever cuts that short, the best so far is kept.
void shrink(Finding& finding, const SubjectType& type, Seconds timeout, Seconds time_limit,
            bool rapidcheck_first);

/// Does both for a failure that has been seen. If it does not come back, or the machine does not
/// let it, the finding is that failure on the whole sequence.
Finding investigate(const SubjectType& type, Seconds timeout, const model::Sequence& sequence,
                    const Failure& failure, Seconds time_limit, bool rapidcheck_first);

/// The command that replays the file at `path`, for a shell.
std::string replay_command_for(const SubjectChoice& choice, const fs::path& path);
/// The report for a finding that is saved at `path`, with the command that replays it. If `path`
/// is empty it is not saved, and the report has all of its text.
std::string report(const Finding& finding, const SubjectChoice& choice, const fs::path& path);

/// Limits that show the search's progress on a terminal for as long as they live.
Limits limits_with_progress(Seconds time_limit);

}  // namespace cyclecheck
