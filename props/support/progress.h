#pragma once

#include <functional>
#include <string>

#include "support/text.h"

namespace cyclecheck {

/// A status line on standard error, if that is a terminal. It leaves no trace.
class Progress {
 public:
  Progress();
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress() { clear(); }

  /// Shows `text()`, at most ten times a second.
  void update(const std::function<std::string()>& text);
  /// Call before printing anything else.
  void clear();
  bool on_terminal() const { return on_terminal_; }

 private:
  bool on_terminal_;
  bool shown_ = false;
  Clock::time_point last_;
};

}  // namespace cyclecheck
