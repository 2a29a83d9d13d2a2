// Making and growing strings.
#include "kinds.h"

namespace rcheap {
namespace detail {

[[gnu::flatten]] String* new_string(Core& core, std::string_view text, std::string_view more) {
  const std::size_t size = text.size() + more.size();
  auto* const string = core.allocate<String>(Kind::String, String::bytes_for(size, !more.empty()));
  if (!more.empty()) string->info |= kRoomy;
  string->size = size;
  text.copy(string->characters(), text.size());
  more.copy(string->characters() + text.size(), more.size());
  return string;
}

}  // namespace detail

void Value::append(std::string_view text) & {
  using detail::Access;
  using detail::String;
  auto* const string = Access::cell<String>(detail::require(*this, Kind::String));
  if (text.empty()) return;
  Value& holder = detail::through_reference(*this);
  if (holder.refcount() == 1 && has(string, detail::kRoomy) &&
      String::bytes_for(string->size + text.size(), true) == string->bytes()) {
    text.copy(string->characters() + string->size, text.size());
    string->size += text.size();
    string->hash = 0;
    return;
  }
  detail::Core& core = detail::Core::of(holder);
  holder = core.publish(core.with_room([&] { return new_string(core, string->text(), text); }));
}

}  // namespace rcheap
