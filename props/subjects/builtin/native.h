#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "rcheap/heap.h"

namespace cyclecheck {

/// Every third object keeps its members here, to put trace hooks under the same rules as slots.
/// With wide keys all do, since a class has only so many slots.
struct NativeObject {
  explicit NativeObject(std::size_t keys) : fields(keys) {}
  void trace(rcheap::Tracer& tracer) {
    for (rcheap::Field& field : fields) tracer(field);
    for (auto& [key, field] : wide_fields) tracer(field);
  }
  const rcheap::Value* find(std::uint32_t key) const {
    if (key < fields.size()) return &fields[key];
    const auto found = wide_fields.find(key);
    return found == wide_fields.end() ? nullptr : &found->second;
  }
  rcheap::Field& at(std::uint32_t key) {
    return key < fields.size() ? fields[key] : wide_fields[key];
  }

  std::vector<rcheap::Field> fields;
  std::map<std::uint32_t, rcheap::Field> wide_fields;
};

inline NativeObject* native_of(const rcheap::Value& value) {
  return value.kind() == rcheap::Kind::Object ? value.native<NativeObject>() : nullptr;
}

}  // namespace cyclecheck
