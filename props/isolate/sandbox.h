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

  /// Throws Interrupted if that happens during the call.
  /// REQUIRES: `text` parses, and the subject supports all that it uses.
  Verdict run(std::string_view text, const Emit& receive = {});
  const SubjectType& type() const { return type_; }
  Seconds timeout() const { return timeout_; }

 private:
  void serve(WorkerSide& side) const;

  SubjectType type_;
  Seconds timeout_;
  Watch watch_;
  std::optional<Worker> worker_;
};

}  // namespace cyclecheck
