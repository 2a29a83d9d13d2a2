// What a dead process left behind.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "lockstep/failure.h"

namespace cyclecheck {

/// The `crash` failure for a process that printed `log`, and ended as `ending` says.
Failure crash_failure(const std::string& log, const std::string& ending);

/// A sanitizer's report with its stacks in words, cut down to what concerns the subject. Workers
/// leave that to this function, since naming the frames takes far longer than a run.
std::string readable_log(const std::string& log);

/// The subject's own reason for dying, such as a panic or a failed assertion; empty if none.
std::string last_words(const std::string& log);

/// An access that AddressSanitizer refused, and the heap block that it was in or next to.
struct BadAccess {
  std::uintptr_t address;
  std::uintptr_t block_start;
  std::uintptr_t block_end;
};
std::optional<BadAccess> bad_access(const std::string& log);

}  // namespace cyclecheck
