#pragma once

#include <array>
#include <cstdint>
#include <cstring>
#include <map>
#include <string_view>
#include <vector>

#include "cyclecheck/subject.h"
#include "rcheap/heap.h"

namespace cyclecheck {

/// Every third object keeps its members here, to put trace hooks under the same rules as slots.
/// With wide keys all do, since a class has only so many slots, and so does each value of a kind.
struct NativeObject {
  NativeObject(std::size_t keys, const Statement& statement)
      : fields(std::string_view(statement.kind) == "Map" ? 0 : keys),
        made_by(statement.op),
        sealed_key(static_cast<std::uint32_t>(statement.integer)) {}
  void trace(rcheap::Tracer& tracer);
  /// Makes `member`, which is native too, the sealed one, and holds it by a typed field.
  void seal_typed(const rcheap::Value& member) {
    typed = rcheap::Handle<NativeObject>(member);
    const rcheap::Field field = member;
    std::memcpy(typed_as_field.data(), static_cast<const void*>(&field), sizeof field);
  }
  const rcheap::Value* find(std::uint32_t key) {
    if (typed && key == sealed_key) return &at(key);
    if (key < fields.size()) return &fields[key];
    const auto found = wide_fields.find(key);
    return found == wide_fields.end() ? nullptr : &found->second;
  }
  rcheap::Field& at(std::uint32_t key) {
    if (typed && key == sealed_key) return *reinterpret_cast<rcheap::Field*>(typed_as_field.data());
    return key < fields.size() ? fields[key] : wide_fields[key];
  }

  std::vector<rcheap::Field> fields;
  std::map<std::uint32_t, rcheap::Field> wide_fields;
  rcheap::FieldOf<NativeObject> typed;
  // For paths to go through. It holds no count, and nothing stores into what is sealed.
  alignas(rcheap::Field) std::array<std::byte, sizeof(rcheap::Field)> typed_as_field{};
  Op made_by;
  std::uint32_t sealed_key;
};

inline NativeObject* native_of(const rcheap::Value& value) {
  return value.kind() == rcheap::Kind::Object ? value.native<NativeObject>() : nullptr;
}

}  // namespace cyclecheck
