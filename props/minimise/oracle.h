#pragma once

#include <string>

#include "isolate/sandbox.h"
#include "minimise/search.h"

namespace cyclecheck {

/// Tells a Search whether a subject fails on a text as it did before. It says yes only of a failure
/// in a fresh process, which is what `replay` will see.
class Oracle {
 public:
  /// `header` goes before each text, so that a failure's lines are those of the saved file.
  /// A text may use what the profile allows, and `granted` besides.
  Oracle(const SubjectType& type, Seconds timeout, Failure failure, std::string header = {},
         Permissions granted = {});

  /// Valid for as long as the oracle.
  StillFails predicate();
  /// As it showed on the latest text that was accepted.
  const Failure& failure() const { return failure_; }

  /// From now on a failure in shutdown does not count, or counts again. The first crash outside it
  /// need have only the same kind and innermost function, since it is reached by other calls.
  void refuse_shutdown(bool refuse) { refuses_shutdown_ = refuse; }

 private:
  bool is_wanted(const std::optional<Failure>& found) const;

  Sandbox sandbox_;
  Failure failure_;
  std::string header_;
  Permissions granted_;
  bool refuses_shutdown_ = false;
};

}  // namespace cyclecheck
