#pragma once

#include <sys/types.h>

#include <optional>

#include "support/text.h"

namespace cyclecheck {

/// Times a process and its descendants as an idle machine would: it runs while they compute or all
/// sleep, and stands still while one waits for a processor or is stopped. So a busy or suspended
/// machine makes no time-out.
class StallClock {
 public:
  void restart() { *this = {}; }
  /// The time since the start. Call it several times a second.
  Seconds read(pid_t process);

 private:
  Clock::time_point sampled_ = Clock::now();
  std::optional<Seconds> processor_time_;  // at that sample
  Seconds total_{0};
};

/// Returns once the process and its descendants all sleep, or after a moment if they never do.
void wait_until_asleep(pid_t process);

}  // namespace cyclecheck
