// The state of a minimisation: the best sequence so far, and the order that says what is better.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <unordered_set>

#include "model/sequence.h"
#include "support/text.h"

namespace cyclecheck {

/// Whether the `.seq` text still shows the failure. It may throw Interrupted, EnvironmentError, or
/// OutOfTime once `time_left` has passed.
using StillFails = std::function<bool(const std::string& text, Seconds time_left)>;

struct Limits {
  Seconds time = Seconds(300);
  /// Called before each evaluation, with the best size and the evaluations so far.
  std::function<void(std::size_t, std::uint64_t)> progress = {};
};

class Search {
 public:
  /// REQUIRES: `start` is normalised and fails.
  Search(model::Sequence start, StillFails still_fails, Limits limits);

  /// Takes `candidate` as the best if it is simpler and still fails. In order, simpler means:
  /// fewer statements, routines, keys in places, plainer operations, fewer names, plainer options,
  /// lower counts. One with a new `collect` that a long repeat may run is not tried.
  bool try_simpler(model::Sequence candidate);
  /// Takes `candidate` if it still fails, simpler or not.
  bool try_any(model::Sequence candidate);

  const model::Sequence& best() const { return best_; }
  std::uint64_t evaluations() const { return evaluations_; }
  /// Whether it has been cut short; nothing more is then evaluated.
  bool stopped() const { return !stopped_by_.empty(); }
  /// Such as "out of time", or empty.
  const std::string& stopped_by() const { return stopped_by_; }
  Seconds time_left() const { return limits_.time - (Clock::now() - start_); }

 private:
  model::Sequence best_;
  StillFails still_fails_;
  Limits limits_;
  Clock::time_point start_ = Clock::now();
  std::unordered_set<std::string> passed_;  // fingerprints of texts that did not fail
  std::uint64_t evaluations_ = 0;
  std::string stopped_by_;
};

}  // namespace cyclecheck
