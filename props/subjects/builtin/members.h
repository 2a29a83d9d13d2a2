// What a value of rcheap's holds, in the terms of the subject interface.
#pragma once

#include <algorithm>
#include <vector>

#include "subjects/builtin/events.h"
#include "subjects/builtin/native.h"

namespace cyclecheck {

inline std::uint32_t index_of(const std::vector<rcheap::Value>& keys, const rcheap::Value& key) {
  const auto found = std::ranges::find(keys, key);
  if (found == keys.end() && key.kind() == rcheap::Kind::Integer)
    return kFirstNumber + static_cast<std::uint32_t>(key.as_integer());
  return static_cast<std::uint32_t>(found - keys.begin());
}

/// `keys` has a place for each of Setup::keys, and there the value that arrays have for it.
inline void list_members(const rcheap::Value& value, const std::vector<rcheap::Value>& keys,
                         Inspector& inspector) {
  using rcheap::Value;
  const Kind kind = translate(value.kind());
  if (kind == Kind::Reference) {
    inspector.member(0, view_of(value.deref()));
  } else if (kind == Kind::WeakRef) {
    if (const Handle target = value.target_identity())
      inspector.member(0, {Kind::Object, 0, target});
  } else if (kind == Kind::Object) {
    const auto show = [&](std::uint32_t key, const Value& member) {
      if (!member.is_null()) inspector.member(key, view_of(member));
    };
    if (NativeObject* const native = native_of(value))
      return native->for_each(
          [&](std::uint32_t key, Member& member) { show(key, member.value()); });
    for (std::uint32_t key = 0; key < keys.size(); ++key) show(key, *value.find(key));
  } else if (kind == Kind::Array) {
    value.for_each([&](const Value& key, const Value& member) {
      inspector.member(index_of(keys, key), view_of(member));
    });
  } else if (kind == Kind::WeakMap) {
    value.for_each([&](const Value& key, const Value& member) {
      inspector.entry(key.identity(), view_of(member));
    });
  }
}

}  // namespace cyclecheck
