#include "places.h"

#include <fmt/format.h>

#include <limits>

namespace model {

bool starts_with_place(Scanner in) {
  if (in.at('$')) return true;
  if (in.peek_name().empty()) return false;
  in.name("a name");
  return in.at('=') || in.at('.') || in.at('[') || in.at("->");
}

bool at_append(Scanner in) { return in.accept('[') && in.at(']'); }

void PlaceReader::require_format(int version, const Scanner& where, std::string_view what) const {
  if (format >= version) return;
  where.fail(fmt::format("{0} belongs to format {1}; start the file with `cyclecheck {1}`", what,
                         version));
}

Place PlaceReader::read(Scanner& in, bool in_routine) {
  in.accept('$');
  const std::string_view name = in.name("a variable");
  Place place;
  if (is_keyword(name, "this")) {
    place.scope = Scope::This;
  } else if (in_routine && name[0] == '_') {
    place = {Scope::Local, 0, locals_(name)};
  } else {
    place.variable = globals_(name);
  }
  while (true) {
    if (!at_append(in) && in.accept('[')) {
      place = read_enclosed_key(in, place, ']');
    } else if (in.accept('.') || in.accept("->")) {
      place = in.accept('{') ? read_enclosed_key(in, place, '}') : read_key(in, place);
    } else {
      return place;
    }
  }
}

/// As in `['next']`, `[0]` or `->{'0'}`.
Place PlaceReader::read_enclosed_key(Scanner& in, const Place& holder, char closer) {
  const char quote = in.at('"') ? '"' : '\'';
  const bool is_quoted = in.accept(quote);
  const Place place = read_key(in, holder);
  if (is_quoted) in.expect(quote);
  in.expect(closer);
  return place;
}

Place PlaceReader::read_key(Scanner& in, const Place& holder) {
  constexpr std::int64_t kLargestKey = std::numeric_limits<std::int64_t>::max();
  const Scanner start = in;
  if (holder.depth == kMaxPlaceKeys) start.fail("over the limit of 16 keys in a place");
  if (in.accept('$')) {
    if (in.peek_name() != "i") start.fail_expecting("a key", "a variable cannot be one");
    require_format(2, start, "the key `$i`");
    in.name("i");
    return holder.child(kIndexKey);
  }
  const std::uint32_t key = in.at_number()
                                ? keys_(std::to_string(in.number("an integer key", 0, kLargestKey)))
                                : keys_(in.name("a key"));
  if (key == kMaxDistinctKeys) start.fail("over the limit of 256 distinct keys");
  return holder.child(static_cast<WrittenKey>(key));
}

}  // namespace model
