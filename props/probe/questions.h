// The sequences with which a probe begins. Each is one line of `.seq` text, and one that uses what
// the subject lacks or forbids is passed over. KIND stands for its first kind of watcher.
#pragma once

#include <optional>
#include <vector>

#include "model/violation.h"
#include "profile/profile.h"

namespace cyclecheck {

/// What any collector must get right, before its other answers mean anything.
std::vector<const char*> core_questions();

/// Sequences on which a collector that lacks the promise is likely to show it.
std::vector<const char*> questions_about(model::Promise promise);

struct PermissionQuestion {
  const char* text;
  /// How the plainest use goes on a collector that forbids it by design. Any other failure is a
  /// fault, and so is any crash but an abort.
  std::optional<model::Cause> refusal = {};
};
std::vector<PermissionQuestion> questions_about(Permission permission);

}  // namespace cyclecheck
