#include "array.h"

#include <algorithm>
#include <bit>

namespace rcheap::detail {
namespace {

constexpr std::uint32_t kMaxCapacity = 1U << 30;
constexpr std::uint32_t kVacant = ~0U;

bool is_integer(const Value& key) { return key.kind() == Kind::Integer; }

void require_key(const Value& key) {
  if (is_integer(key) || key.kind() == Kind::String) return;
  throw UsageError(std::string("rcheap: an array key must be an integer or a string, not ") +
                   name_of(key.kind()));
}

std::size_t hash_of(const Value& key) {
  if (is_integer(key)) {
    auto bits = static_cast<std::uint64_t>(Access::integer(key));
    bits = (bits ^ (bits >> 32)) * 0x9e3779b97f4a7c15;
    return bits ^ (bits >> 32);
  }
  auto* const string = Access::cell<String>(key);
  if (string->hash == 0) string->hash = std::hash<std::string_view>{}(string->text());
  return string->hash;
}

bool same_key(const Value& a, const Value& b) {
  if (a.kind() != b.kind()) return false;
  if (is_integer(a)) return Access::integer(a) == Access::integer(b);
  return Access::cell(a) == Access::cell(b) ||
         Access::cell<String>(a)->text() == Access::cell<String>(b)->text();
}

/// The index bucket that names `key`, or the vacant one where it would go.
std::uint32_t& bucket_for(const Array& array, const Value& key) {
  const std::size_t mask = std::size_t{array.capacity} * 2 - 1;
  for (std::size_t at = hash_of(key);; ++at) {
    std::uint32_t& entry = array.index()[at & mask];
    if (entry == kVacant || same_key(array.keys()[entry], key)) return entry;
  }
}

bool is_erased(const Array& array, std::uint32_t entry) {
  return array.hashed && array.keys()[entry].is_null();
}

/// REQUIRES: there is room, and `key` is missing; in a list, it is the next index.
Value& append(Array& array, Value key, Value value) noexcept {
  if (array.hashed) {
    bucket_for(array, key) = array.used;
    new (array.keys() + array.used) Value(std::move(key));
  }
  ++array.size;
  return *new (array.values + array.used++) Value(std::move(value));
}

/// Gives `array` an empty block for at least `members`, and forgets the block it had.
void new_storage(Core& core, Array& array, std::uint32_t members, bool hashed) {
  if (members > kMaxCapacity) throw OutOfMemory("rcheap: an array is limited to 2^30 members");
  const std::uint32_t capacity = std::bit_ceil(std::max(members, 2U));
  array.values =
      static_cast<Value*>(core.pool.allocate(storage_bytes(capacity, hashed), Use::Storage));
  array.capacity = capacity;
  array.hashed = hashed;
  array.used = array.size = 0;
  if (hashed) std::fill_n(array.index(), std::size_t{capacity} * 2, kVacant);
}

/// Moves the members to a block with room to spare, closing the gaps.
void rebuild(Core& core, Array& array, bool hashed) {
  const Array old = array;
  new_storage(core, array, old.size + old.size / 2 + 1, hashed);
  for (std::uint32_t i = 0; i < old.used; ++i) {
    if (is_erased(old, i)) continue;
    append(array, old.hashed ? std::move(old.keys()[i]) : Value(i), std::move(old.values[i]));
  }
  free_storage(core, old);
}

/// A reference with one holder is copied as its value, unless that is the array being copied.
const Value& member_for_copy(const Array& original, const Value& member) {
  const bool is_lone_reference = member.kind() == Kind::Reference && member.refcount() == 1;
  return is_lone_reference && member.deref().identity() != &original ? member.deref() : member;
}

/// A copy that skips the overflow check. One array cannot carry a count from kMaxCount to 2^32.
Value copy_unchecked(const Value& value) noexcept {
  if (!value.is_counted()) return value;
  ++Access::cell(value)->count;
  return Access::adopt(Access::heap(value), Access::cell(value));
}

}  // namespace

Value* find_member(const Array& array, const Value& key) {
  require_key(key);
  if (array.hashed) {
    const std::uint32_t entry = bucket_for(array, key);
    return entry == kVacant ? nullptr : array.values + entry;
  }
  const auto index = static_cast<std::uint64_t>(Access::integer(key));
  return is_integer(key) && index < array.used ? array.values + index : nullptr;
}

Value& add_member(Core& core, Array& array, const Value& key) {
  if (Value* const member = find_member(array, key)) return *member;
  core.require_own(key);
  if (key.refcount() >= kMaxCount) throw_count_overflow();
  const std::int64_t index = is_integer(key) ? Access::integer(key) : -1;
  // `key` may be a member of this array, so it is copied before the members move.
  Value stored_key = copy_unchecked(key);
  const bool hashed = array.hashed || index != array.used;
  if (array.used == array.capacity || hashed != array.hashed) rebuild(core, array, hashed);
  if (index >= 0) array.next_key = std::max(array.next_key, static_cast<std::uint64_t>(index) + 1);
  return append(array, std::move(stored_key), nullptr);
}

Value take_member(Core& core, Array& array, const Value& key) {
  const Value* const member = find_member(array, key);
  if (member == nullptr) return nullptr;
  const auto entry = member - array.values;
  if (!array.hashed && entry + 1 == array.used) {
    --array.used;
  } else {
    if (!array.hashed) rebuild(core, array, true);  // a list has no gaps, so `entry` stands
    Value& stored_key = array.keys()[entry];
    if (stored_key.is_counted()) core.drop(Access::cell(stored_key));
    Access::forget(stored_key);
    core.free_unheld();
  }
  --array.size;
  return std::move(array.values[entry]);
}

Array* new_copy(Core& core, const Array& original) {
  for (std::uint32_t i = 0; i < original.used; ++i) {
    if (member_for_copy(original, original.values[i]).refcount() >= kMaxCount ||
        (original.hashed && original.keys()[i].refcount() >= kMaxCount)) {
      throw_count_overflow();
    }
  }
  auto* const copy = core.allocate<Array>(Kind::Array);
  copy->next_key = original.next_key;
  if (original.size == 0) return copy;
  try {
    new_storage(core, *copy, original.size, original.hashed);
  } catch (const OutOfMemory&) {
    core.pool.free(copy, sizeof(Array));
    throw;
  }
  for (std::uint32_t i = 0; i < original.used; ++i) {
    if (is_erased(original, i)) continue;
    append(*copy, original.hashed ? copy_unchecked(original.keys()[i]) : Value(i),
           copy_unchecked(member_for_copy(original, original.values[i])));
  }
  return copy;
}

Array& separate(Core& core, Value& holder) {
  auto* const original = Access::cell<Array>(holder);
  if (holder.refcount() == 1) {
    original->info &= ~kFlat;
    return *original;
  }
  Array* const copy = new_copy(core, *original);
  if (holder.is_counted()) core.drop(original);  // shared, so this frees nothing
  Access::forget(holder);
  holder = core.publish(copy);
  return *copy;
}

bool is_consistent(const Array& array) {
  std::uint32_t found = 0;
  for (std::uint32_t i = 0; i < array.used; ++i) {
    if (is_erased(array, i)) continue;
    if (array.hashed && bucket_for(array, array.keys()[i]) != i) return false;
    ++found;
  }
  return found == array.size && array.used <= array.capacity;
}

}  // namespace rcheap::detail
