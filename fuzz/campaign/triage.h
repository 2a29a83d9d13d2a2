#pragma once

#include <functional>
#include <string>

#include "campaign/folder.h"
#include "isolate/sandbox.h"
#include "subjects/choice.h"

namespace cyclecheck {

/// Confirms failing inputs by replay, groups them by cause, and minimises one for each group.
class Triage {
 public:
  /// `say` hears a line for each new group. Hits are counted under `run_id`.
  Triage(const SubjectType& type, const SubjectChoice& choice, Folder& folder, std::string run_id,
         std::function<void(const std::string&)> say)
      : choice_(choice),
        folder_(folder),
        run_id_(std::move(run_id)),
        say_(std::move(say)),
        sandbox_(type, choice.timeout) {}

  /// Whether the empty sequence holds, with which libFuzzer begins. If not, that is a failure.
  bool can_start();
  /// Replays the corpus and takes out what fails, since libFuzzer cannot start on it.
  void replay_corpus();
  /// Replays each group, to mark those that are fixed and finish minimising the others.
  void revisit_groups();
  /// Deals with what is in incoming/.
  void drain_incoming();
  /// Deals with one failing input. `origin` says how its worker ended: crash, timeout, oom, or
  /// killed, which is no failure unless the input fails on replay.
  void take(const std::string& bytes, const std::string& origin);
  /// How many of those showed a known divergence or an accepted cause.
  std::uint64_t excused() const { return excused_; }

 private:
  std::optional<Failure> replay(const model::Sequence& sequence);
  void file_under_cause(const model::Sequence& sequence, const Failure& failure);
  void write_files(Group& group, const model::Sequence& sequence, const Failure& failure);

  const SubjectChoice& choice_;
  Folder& folder_;
  std::string run_id_;
  std::function<void(const std::string&)> say_;
  Sandbox sandbox_;
  std::uint64_t excused_ = 0;
};

}  // namespace cyclecheck
