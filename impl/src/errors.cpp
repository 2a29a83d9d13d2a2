#include "rcheap/errors.h"

#include <array>
#include <cstdio>
#include <cstdlib>

#include "kinds.h"

namespace rcheap {

const char* name_of(Kind kind) noexcept {
  static constexpr std::array kNames = {"null",      "boolean",        "integer", "double",
                                        "string",    "resource",       "array",   "object",
                                        "reference", "weak reference", "weak map"};
  return kNames[static_cast<std::size_t>(kind)];
}

namespace detail {

void throw_count_overflow() { throw CountOverflow(); }

void throw_wrong_kind(const char* wanted, Kind found) {
  throw UsageError(std::string("rcheap: expected ") + wanted + ", found " + name_of(found));
}

void Core::throw_foreign() { throw UsageError("rcheap: the value belongs to another heap"); }

void fatal(const char* message, std::string_view class_name) noexcept {
  std::fprintf(stderr, "rcheap: %s", message);
  if (!class_name.empty()) {
    std::fprintf(stderr, " (class %.*s)", static_cast<int>(class_name.size()), class_name.data());
  }
  std::fputc('\n', stderr);
  std::abort();
}

}  // namespace detail
}  // namespace rcheap
