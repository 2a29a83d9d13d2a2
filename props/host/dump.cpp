// What dump() must say, by the plainest recursion.
#include <fmt/format.h>

#include <algorithm>

#include "host/host.h"

namespace host {
namespace {

using rcheap::Kind;
using rcheap::Value;

constexpr std::size_t kDeepestIndent = 32;

std::string describe(const Value& value) {
  switch (value.kind()) {
    case Kind::Boolean: return fmt::to_string(value.as_boolean());
    case Kind::Integer: return fmt::to_string(value.as_integer());
    case Kind::Double: return fmt::to_string(value.as_double());
    case Kind::String: return fmt::format("\"{}\"", value.as_string());
    case Kind::Object: return "object " + value.object_class().name;
    default: return name_of(value.kind());
  }
}

struct Writer {
  std::string text;
  std::set<const void*> shown;
  std::vector<const void*> ancestors;

  void write(const std::string& label, const Value& value) {
    const Value& plain = value.deref();
    const Kind kind = plain.kind();
    text += fmt::format("{:{}}{}(refcount={}, is_ref={:d}) {}", "",
                        2 * std::min(ancestors.size(), kDeepestIndent), label, value.refcount(),
                        value.kind() == Kind::Reference, describe(plain));
    const bool is_container = kind == Kind::Array || kind == Kind::Object || kind == Kind::WeakMap;
    if (!is_container || (!plain.is_counted() && plain.size() == 0)) {
      text += '\n';
    } else if (!shown.insert(plain.identity()).second) {
      const bool is_ancestor = std::ranges::count(ancestors, plain.identity()) != 0;
      text += is_ancestor ? " *RECURSION*\n" : " *SHOWN ABOVE*\n";
    } else {
      text += '\n';
      ancestors.push_back(plain.identity());
      write_members(plain);
      ancestors.pop_back();
    }
  }

  void write_members(const Value& container) {
    const bool is_object = container.kind() == Kind::Object;
    container.for_each([&](const Value& key, const Value& member) {
      write((is_object ? key == Value(0) ? "x" : "y" : describe(key)) + " => ", member);
    });
    const NativeNode* const native = is_object ? container.native<NativeNode>() : nullptr;
    if (native == nullptr) return;
    write("(field) => ", native->field);
    for (const rcheap::Field& kid : native->kids) write("(field) => ", kid);
  }
};

}  // namespace

void check_dump(const Value& value) {
  Writer wanted;
  wanted.write("", value);
  const std::string found = dump(value);
  if (found != wanted.text)
    throw Mismatch("dump() gives\n" + found + "in place of\n" + wanted.text);
}

}  // namespace host
