// Ordered arrays. Nothing here runs a destructor.
//
// Time and memory follow the contents: a block is rebuilt, at a cost linear in its members, only
// when it is full or seven eighths empty, and then has room for half as many again.
#pragma once

#include <span>

#include "core.h"

namespace rcheap::detail {

/// An integer or a string, checked and looked at through any reference. It holds no count.
class ArrayKey {
 public:
  /// Throws UsageError if it is of another kind.
  explicit ArrayKey(Key key) {
    const Value* const plain = key.value() != nullptr ? &key.value()->deref() : nullptr;
    if (plain != nullptr && plain->kind() == Kind::Integer) {
      integer = Access::integer(*plain);
      return;
    }
    if (plain != nullptr && plain->kind() != Kind::String) throw_no_key(plain->kind());
    text = plain != nullptr ? Access::cell<String>(*plain)->text() : key.text();
    string = plain;
    is_text = true;
  }
  explicit ArrayKey(std::int64_t number) : integer(number) {}

  std::int64_t integer = 0;
  std::string_view text;
  const Value* string = nullptr;  // that has the text, if there is one
  bool is_text = false;

 private:
  [[noreturn]] static void throw_no_key(Kind kind);
};

/// How far along a list the entry for `number` is, or would be.
inline std::uint64_t offset_of(const Array& array, std::int64_t number) {
  return number < array.base
             ? ~std::uint64_t{0}
             : static_cast<std::uint64_t>(number) - static_cast<std::uint64_t>(array.base);
}

Value* find_through_index(Core& core, const Array& array, const ArrayKey& key) noexcept;

/// The member under `key`, or null.
inline Value* find_member(Core& core, const Array& array, const ArrayKey& key) noexcept {
  if (array.hashed) return find_through_index(core, array, key);
  const std::uint64_t entry = offset_of(array, key.integer);
  const bool is_there = !key.is_text && entry < array.used && !Access::is_hole(array.values[entry]);
  return is_there ? array.values + entry : nullptr;
}

/// The key for an append. Throws UsageError if there is none left.
inline std::int64_t next_key(const Array& array) {
  if (!array.has_largest_key) return 0;
  if (array.largest_key == INT64_MAX)
    throw UsageError("rcheap: the array has used the largest integer key");
  return array.largest_key + 1;
}

/// Adds a null member. Throws OutOfMemory. REQUIRES: there is none under `key`.
Value& add_member(Core& core, Array& array, const ArrayKey& key);
/// Removes an entry and hands over its member. It cannot fail.
Value take_entry(Core& core, Array& array, std::uint32_t entry) noexcept;
/// Removes the first or the last entry, as Value::shift and Value::pop say. REQUIRES: size != 0.
Value take_first(Core& core, Array& array) noexcept;
Value take_last(Core& core, Array& array) noexcept;
/// Makes room to append up to `members` in all. Throws OutOfMemory.
void reserve_members(Core& core, Array& array, std::size_t members);

/// Makes `holder` the only holder of its array, by copying if need be. Whoever then stores a
/// member clears kFlat.
Array& separate(Core& core, Value& holder);
/// A copy that is not yet published. Throws OutOfMemory or CountOverflow.
Array* new_copy(Core& core, const Array& original);
/// Finds each key again through the index; false if one is lost.
bool is_consistent(Core& core, const Array& array);

inline bool is_erased(const Array& array, std::uint32_t entry) {
  return Access::is_hole(array.values[entry]);
}

/// The first entry from `entry` on that is not erased, or `used`.
inline std::uint32_t next_entry(const Array& array, std::uint32_t entry) {
  for (entry = std::max(entry, array.first); entry < array.used && is_erased(array, entry);)
    ++entry;
  return entry;
}

/// The key of an entry, borrowed. A list's is put in `scratch`.
inline const Value& key_of(const Array& array, std::uint32_t entry, Value& scratch) {
  return array.hashed ? array.keys()[entry] : scratch = array.base + entry;
}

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
