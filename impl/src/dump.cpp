#include <algorithm>
#include <deque>
#include <iomanip>
#include <sstream>
#include <unordered_map>

#include "core.h"
#include "fields.h"

namespace rcheap {
namespace {

constexpr std::size_t kDeepestIndent = 32;  // keeps the text linear in a long chain

struct Line {
  std::string label;
  const Value* value;
  std::size_t depth;
};

std::string describe(const Value& value) {
  std::ostringstream out;
  switch (value.kind()) {
    case Kind::Boolean: out << std::boolalpha << value.as_boolean(); break;
    case Kind::Integer: out << value.as_integer(); break;
    case Kind::Double: out << std::setprecision(17) << value.as_double(); break;
    case Kind::String: out << std::quoted(value.as_string()); break;
    case Kind::Object: out << "object " << value.object_class().name; break;
    default: out << name_of(value.kind());
  }
  return out.str();
}

/// A typed field is no Value, so `lent` keeps one that stands for it.
std::vector<Line> lines_for_members(const Value& container, std::size_t depth,
                                    std::deque<detail::Uncounted>& lent) {
  std::vector<Line> lines;
  const bool is_object = container.kind() == Kind::Object;
  container.for_each([&](const Value& key, const Value& member) {
    lines.push_back(
        {is_object ? container.object_class().slots[lines.size()] : describe(key), &member, depth});
  });
  if (detail::has(detail::Access::cell(container), detail::kNative)) {
    detail::for_each_field(detail::Access::cell(container), [&](const Value& field) {
      const bool is_typed = !detail::Access::is_field(field);
      if (is_typed) lent.emplace_back(detail::Access::cell<detail::Object>(field));
      lines.push_back({"(field)", is_typed ? &lent.back().value : &field, depth});
    });
  }
  return lines;
}

}  // namespace

std::string dump(const Value& value) {
  std::string text;
  std::vector<Line> pending{{"", &value, 0}};
  std::deque<detail::Uncounted> lent;
  std::vector<const void*> ancestors;
  std::unordered_map<const void*, std::size_t> depth_shown;
  while (!pending.empty()) {
    const Line line = std::move(pending.back());
    pending.pop_back();
    const Value& plain = line.value->deref();
    text.append(2 * std::min(line.depth, kDeepestIndent), ' ');
    if (line.depth != 0) text += line.label + " => ";
    text += "(refcount=" + std::to_string(line.value->refcount()) +
            ", is_ref=" + (line.value->kind() == Kind::Reference ? "1) " : "0) ") + describe(plain);
    if (detail::is_traced(plain.kind())) {
      ancestors.resize(line.depth);
      const auto [shown, is_new] = depth_shown.emplace(plain.identity(), line.depth);
      if (is_new || (!plain.is_counted() && plain.size() == 0)) {
        ancestors.push_back(plain.identity());
        const std::vector<Line> members = lines_for_members(plain, line.depth + 1, lent);
        pending.insert(pending.end(), members.rbegin(), members.rend());
      } else {
        const bool is_ancestor =
            shown->second < line.depth && ancestors[shown->second] == plain.identity();
        text += is_ancestor ? " *RECURSION*" : " *SHOWN ABOVE*";
      }
    }
    text += '\n';
  }
  return text;
}

}  // namespace rcheap
