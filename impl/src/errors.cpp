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

void throw_count_overflow(Cell* cell) {
  --cell->count;
  throw CountOverflow();
}

void throw_wrong_kind(const char* wanted, Kind found) {
  throw UsageError(std::string("rcheap: expected ") + wanted + ", found " + name_of(found));
}

void throw_unusable(const char* wanted, const Value& given) {
  if (given.is_null() && Access::is_field(given) && Access::heap(given) != nullptr)
    throw_claimed_field(Access::heap(given));
  if (given.is_counted() && Core::of(given).has_ended) Core::of(given).refuse(Core::kEnded);
  throw_wrong_kind(wanted, given.deref().kind());
}

void throw_null_handle() { throw_wrong_kind("object", Kind::Null); }

void throw_claimed_field(HeapBase* heap) {
  static_cast<Core*>(heap)->refuse(
      "a C++ destructor used a traced field, which is null by then; use ClassSpec::destructor");
}

void throw_other_type(const Class& type) {
  throw UsageError("rcheap: class " + type.name + " was defined for another C++ type");
}

void warn_of_lost_write(const Value& temporary) {
  Core::of(temporary).warn_once(Mistake::LostWrite);
}

void reject_copied_field(const std::type_info& owner) noexcept {
  fatal("a trace hook copied a field, where it must name it by reference", type_name(owner));
}

void Core::refuse(const std::string& mistake) const {
  if (freeing) warn(mistake);
  throw UsageError("rcheap: " + mistake);
}

void Core::warn(std::string_view text) const noexcept {
  if (warn_hook) return warn_hook(text);
  std::fprintf(stderr, "rcheap: %.*s\n", static_cast<int>(text.size()), text.data());
}

void Core::warn_once(Mistake mistake) noexcept {
  static constexpr std::array kTexts = {
      "collect() does nothing inside a Pause or for_each()",
      "collect() does nothing while a field or a native value is being destroyed",
      "a write changed only a temporary copy of an array or a string; keep the copy, or write "
      "through Heap::place"};
  const auto index = static_cast<std::size_t>(mistake);
  if (!std::exchange(has_warned[index], true)) warn(kTexts[index]);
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
