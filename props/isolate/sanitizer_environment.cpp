#include "isolate/sanitizer_environment.h"

#include <unistd.h>

#include <array>
#include <cstdlib>
#include <filesystem>
#include <string>
#include <string_view>

namespace cyclecheck {
namespace {

constexpr std::array kVariables = {"ASAN_OPTIONS", "UBSAN_OPTIONS", "LSAN_OPTIONS"};
/// The last setting of an option wins. A leak report would change the exit status.
constexpr std::string_view kPinned =
    ":log_path=stderr:color=never:symbolize=0:stack_trace_format=DEFAULT:strip_path_prefix=''"
    ":print_stacktrace=1:verbosity=0:sleep_before_dying=0:detect_leaks=0";

std::string value_of(const char* variable) {
  const char* const value = std::getenv(variable);
  return value == nullptr ? "" : value;
}

}  // namespace

bool pin_sanitizer_reports() {
  bool has_changed = false;
  for (const char* const variable : kVariables) {
    std::string value = value_of(variable);
    if (value.empty() || value.ends_with(kPinned)) continue;
    setenv(variable, value.append(kPinned).c_str(), 1);
    has_changed = true;
  }
  return has_changed;
}

void restart_with_pinned_reports(char** argv) {
  std::error_code ignored;
  if (pin_sanitizer_reports())
    execv(std::filesystem::read_symlink("/proc/self/exe", ignored).c_str(), argv);
  for (const char* const variable : kVariables) {
    const std::string value = value_of(variable);
    if (value.ends_with(kPinned))
      setenv(variable, value.substr(0, value.size() - kPinned.size()).c_str(), 1);
  }
}

}  // namespace cyclecheck
