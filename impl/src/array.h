// Ordered arrays. Nothing here runs a destructor or a collection.
#pragma once

#include <span>

#include "core.h"

namespace rcheap::detail {

/// The member under `key`, or null. Throws UsageError unless `key` is an integer or a string.
Value* find_member(const Array& array, const Value& key);
/// The member under `key`, added as null if it is missing. Throws OutOfMemory.
Value& add_member(Core& core, Array& array, const Value& key);
/// Removes `key` and hands over its member, or null. Throws OutOfMemory.
Value take_member(Core& core, Array& array, const Value& key);
/// Makes `holder` the only holder of its array, by copying if need be, ready to be written.
Array& separate(Core& core, Value& holder);
/// A copy that is not yet published. Throws OutOfMemory or CountOverflow.
Array* new_copy(Core& core, const Array& original);
/// Finds each key again through the index; false if one is lost.
bool is_consistent(const Array& array);

inline std::span<Value> stored_keys(const Array& array) {
  return {array.keys(), array.hashed ? array.used : 0};
}

inline std::size_t storage_bytes(std::size_t capacity, bool hashed) {
  return capacity * (hashed ? 2 * sizeof(Value) + 2 * sizeof(std::uint32_t) : sizeof(Value));
}

inline void free_storage(Core& core, const Array& array) noexcept {
  if (array.capacity == 0) return;
  core.pool.free(array.values, storage_bytes(array.capacity, array.hashed));
}

}  // namespace rcheap::detail
