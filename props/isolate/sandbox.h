#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "isolate/worker.h"

namespace cyclecheck {

/// Runs one sequence at a time in a worker, which is replaced only after a failure.
class Sandbox {
 public:
  using Emit = std::function<void(const std::string&)>;
  /// Called in the worker before each run. What the listener emits reaches run()'s `receive`.
  using Watch = std::function<std::unique_ptr<Listener>(Emit)>;

  Sandbox(SubjectType type, Seconds timeout, Watch watch = {})
      : type_(std::move(type)), timeout_(timeout), watch_(std::move(watch)) {}

  /// Throws Interrupted if that happens during the call, and OutOfTime after `limit`. A run whose
  /// process is killed from outside is made again, with a warning; twice in a row is a failure.
  /// REQUIRES: `text` parses, and the subject supports all that it uses.
  Verdict run(std::string_view text, const Emit& receive = {}, Seconds limit = Seconds::max());
  /// Whether the next run has a process that has run nothing.
  bool is_fresh() const { return !worker_; }
  const SubjectType& type() const { return type_; }
  Seconds timeout() const { return timeout_; }

 private:
  void serve(WorkerSide& side) const;
  Verdict run_once(std::string_view text, const Emit& receive, Seconds limit);

  SubjectType type_;
  Seconds timeout_;
  Watch watch_;
  std::optional<Worker> worker_;
};

/// Tells the user that `killed`, a Cause::Killed, did not come back and is not the subject's fault.
void warn_of_kill(const Failure& killed);

}  // namespace cyclecheck
