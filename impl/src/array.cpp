#include "array.h"

#include <algorithm>
#include <bit>

#include "kinds.h"

namespace rcheap::detail {
namespace {

constexpr std::uint32_t kMaxCapacity = 1U << 30;
constexpr std::uint32_t kVacant = ~0U;
constexpr std::uint32_t kSmallBlock = 16;  // is not worth shrinking
constexpr std::uint64_t kWidestGap = 8;    // that a list fills with holes

/// Where the search for a key starts.
std::size_t home_of(const Core& core, const Array& array, const ArrayKey& key) {
  std::uint64_t bits = key.string != nullptr ? hash_of(*Access::cell<String>(*key.string))
                       : key.is_text         ? std::hash<std::string_view>{}(key.text)
                                             : static_cast<std::uint64_t>(key.integer);
  bits += core.hash_seed;
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return (bits >> 32) & (std::size_t{array.capacity} * 2 - 1);
}

bool is_key(const Value& stored, const ArrayKey& key) {
  if (stored.kind() == Kind::Integer) return !key.is_text && Access::integer(stored) == key.integer;
  const std::string_view text = Access::cell<String>(stored)->text();
  return key.is_text && text.size() == key.text.size() &&
         (text.data() == key.text.data() || text == key.text);
}

/// The index bucket that names `key`, or the vacant one where it would go.
std::uint32_t& bucket_for(Core& core, const Array& array, const ArrayKey& key) {
  const std::size_t mask = std::size_t{array.capacity} * 2 - 1;
  for (std::size_t at = home_of(core, array, key);; ++at, ++core.statistics.array_steps) {
    std::uint32_t& entry = array.index()[at & mask];
    if (entry == kVacant || is_key(array.keys()[entry], key)) return entry;
  }
}

/// Takes an entry out of the index, and moves up those that had to search past it. A mark in its
/// place would make each later search longer.
void unindex(Core& core, Array& array, std::uint32_t entry) {
  std::uint32_t* const index = array.index();
  const std::size_t mask = std::size_t{array.capacity} * 2 - 1;
  auto gap =
      static_cast<std::size_t>(&bucket_for(core, array, ArrayKey(array.keys()[entry])) - index);
  for (std::size_t at = (gap + 1) & mask; index[at] != kVacant; at = (at + 1) & mask) {
    const std::size_t home = home_of(core, array, ArrayKey(array.keys()[index[at]]));
    if (((at - home) & mask) >= ((at - gap) & mask)) index[std::exchange(gap, at)] = index[at];
    ++core.statistics.array_steps;
  }
  index[gap] = kVacant;
}

// These add a null member. REQUIRES: there is room, and the key is missing.

Value& append_hashed(Core& core, Array& array, Value&& key) noexcept {
  const std::size_t mask = std::size_t{array.capacity} * 2 - 1;
  std::size_t at = home_of(core, array, ArrayKey(key));
  for (; array.index()[at] != kVacant; at = (at + 1) & mask) ++core.statistics.array_steps;
  array.index()[at] = array.used;
  new (array.keys() + array.used) Value(std::move(key));
  ++array.size;
  return *new (array.values + array.used++) Value();
}

/// REQUIRES: `key` is not before the end.
Value& append_to_list(Array& array, std::int64_t key) noexcept {
  if (array.size++ == 0) array.base = key;
  while (array.used < offset_of(array, key))
    Access::make_hole(*new (array.values + array.used++) Value());
  return *new (array.values + array.used++) Value();
}

/// Gives an empty array the entries of `from`. `take` turns each key and member into a new holder.
template <typename Take>
void fill(Core& core, Array& array, const Array& from, Take take) noexcept {
  for (std::uint32_t i = from.first; i < from.used; ++i) {
    if (is_erased(from, i)) continue;
    Value& member = !array.hashed ? append_to_list(array, from.base + i)
                    : from.hashed ? append_hashed(core, array, take(from.keys()[i]))
                                  : append_hashed(core, array, from.base + i);
    new (&member) Value(take(from.values[i]));
  }
  core.statistics.array_steps += from.used;
}

/// Gives `array` an empty block for at least `entries`, and forgets the block it had.
void new_storage(Core& core, Array& array, std::size_t entries, bool hashed) {
  if (entries > kMaxCapacity) throw OutOfMemory("rcheap: an array is limited to 2^30 members");
  const auto capacity = static_cast<std::uint32_t>(std::bit_ceil(entries));
  array.values =
      static_cast<Value*>(core.pool.allocate(storage_bytes(capacity, hashed), Use::Storage));
  array.capacity = capacity;
  array.hashed = hashed;
  array.first = array.used = array.size = 0;
  if (hashed) std::fill_n(array.index(), std::size_t{capacity} * 2, kVacant);
}

/// A list that is mostly holes takes less room with an index.
bool is_sparse(const Array& array, std::size_t span) {
  return array.hashed || span > 3 * std::size_t{array.size} + kWidestGap;
}

std::size_t entries_needed(const Array& array, bool hashed) {
  return hashed ? array.size : array.used - array.first;
}

/// Moves the members to a new block, with room for `spare` more entries.
void rebuild(Core& core, Array& array, bool hashed, std::size_t spare) {
  const Array old = array;
  new_storage(core, array, entries_needed(old, hashed) + spare, hashed);
  fill(core, array, old, [](Value& held) { return std::move(held); });
  free_storage(core, old);
}

void shrink_if_mostly_empty(Core& core, Array& array) noexcept {
  if (array.capacity <= kSmallBlock || array.size >= array.capacity / 8) return;
  try {
    rebuild(core, array, is_sparse(array, array.used - array.first), array.size / 2 + 1);
  } catch (const OutOfMemory&) {
    // The larger block serves as well.
  }
}

void make_room_for(Core& core, Array& array, const ArrayKey& key) {
  const std::uint64_t gap = array.size == 0 ? 0 : offset_of(array, key.integer) - array.used;
  const bool fits_list = !array.hashed && !key.is_text && gap <= kWidestGap;
  const std::size_t entries = fits_list ? gap + 1 : 1;
  if (fits_list != array.hashed && array.used + entries <= array.capacity) return;
  const bool hashed = !fits_list || is_sparse(array, array.used - array.first + entries);
  // Room that was reserved in a list is kept as it becomes hashed. A block for one grows to four.
  const std::size_t unused =
      array.size == 1 ? std::max(3U, array.capacity - array.used) : array.capacity - array.used;
  rebuild(core, array, hashed,
          std::max(entries_needed(array, hashed) / 2 + (hashed ? 1 : entries), unused));
}

/// Whether the keys are 0, 1, 2 and so on, in that order.
bool has_list_keys(Core& core, const Array& array) {
  if (!array.hashed) return array.base + array.first == 0 && array.used - array.first == array.size;
  std::int64_t wanted = 0;
  for (std::uint32_t i = array.first; i < array.used; i = next_entry(array, i + 1)) {
    if (!is_key(array.keys()[i], ArrayKey(wanted++))) return false;
    ++core.statistics.array_steps;
  }
  return true;
}

/// Closes the gaps of a hashed array, and uses its whole block for values. REQUIRES: has_list_keys.
void become_list(Array& array) {
  std::uint32_t used = 0;
  for (std::uint32_t i = array.first; i < array.used; i = next_entry(array, i + 1)) {
    Value member = std::move(array.values[i]);
    new (array.values + used++) Value(std::move(member));
  }
  array.capacity = static_cast<std::uint32_t>(storage_bytes(array.capacity, true) / sizeof(Value));
  array.hashed = false;
  array.used = used;
  array.base = array.first = 0;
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

void ArrayKey::throw_no_key(Kind kind) {
  throw UsageError(std::string("rcheap: an array key must be an integer or a string, not ") +
                   name_of(kind));
}

Value* find_through_index(Core& core, const Array& array, const ArrayKey& key) noexcept {
  const std::uint32_t entry = bucket_for(core, array, key);
  return entry == kVacant ? nullptr : array.values + entry;
}

Value& add_member(Core& core, Array& array, const ArrayKey& key) {
  if (!key.is_text) {
    if (array.capacity == 0) {
      new_storage(core, array, 1, false);
    } else {
      make_room_for(core, array, key);
    }
    array.largest_key =
        array.has_largest_key ? std::max(array.largest_key, key.integer) : key.integer;
    array.has_largest_key = true;
    return array.hashed ? append_hashed(core, array, key.integer)
                        : append_to_list(array, key.integer);
  }
  if (key.string != nullptr) core.require_own(*key.string);
  // `key` may be a member of this array, so it is copied before the members move. Releasing the
  // copy after a failure frees a string at most.
  Value stored_key = key.string != nullptr ? *key.string : core.publish(new_string(core, key.text));
  make_room_for(core, array, key);
  return append_hashed(core, array, std::move(stored_key));
}

Value take_entry(Core& core, Array& array, std::uint32_t entry) noexcept {
  if (array.hashed) {
    unindex(core, array, entry);
    Value& stored_key = array.keys()[entry];
    if (stored_key.is_counted()) core.drop(Access::cell(stored_key));
    Access::forget(stored_key);
  }
  Value member = std::move(array.values[entry]);
  Access::make_hole(array.values[entry]);
  if (Access::traced(member)) core.note_reached(Access::cell(member));
  if (--array.size == 0) array.first = array.used = 0;
  while (array.used != 0 && is_erased(array, array.used - 1)) --array.used;
  array.first = next_entry(array, array.first);
  core.free_unheld();
  shrink_if_mostly_empty(core, array);
  return member;
}

Value take_first(Core& core, Array& array) noexcept {
  if (!has_list_keys(core, array)) return take_entry(core, array, array.first);
  if (array.hashed) become_list(array);
  --array.base;
  array.largest_key = std::int64_t{array.size} - 2;
  return take_entry(core, array, array.first);
}

Value take_last(Core& core, Array& array) noexcept {
  Value scratch;
  const bool has_largest =
      is_key(key_of(array, array.used - 1, scratch), ArrayKey(array.largest_key));
  if (has_largest && array.largest_key != INT64_MIN) --array.largest_key;
  return take_entry(core, array, array.used - 1);
}

void reserve_members(Core& core, Array& array, std::size_t members) {
  if (members <= array.size) return;
  // A list may first have to fill a gap up to the next key, or become hashed for it.
  const ArrayKey next(
      array.has_largest_key && array.largest_key != INT64_MAX ? array.largest_key + 1 : 0);
  const std::uint64_t gap =
      array.size == 0 || array.hashed ? 0 : offset_of(array, next.integer) - array.used;
  const bool hashed = array.hashed || gap > kWidestGap;
  const std::size_t spare =
      std::min<std::size_t>(members - array.size, kMaxCapacity + 1) + (hashed ? 0 : gap);
  if (hashed != array.hashed || array.used + spare > array.capacity)
    rebuild(core, array, hashed, spare);
}

Array* new_copy(Core& core, const Array& original) {
  for (std::uint32_t i = original.first; i < original.used; ++i) {
    if (member_for_copy(original, original.values[i]).refcount() >= kMaxCount ||
        (original.hashed && original.keys()[i].refcount() >= kMaxCount)) {
      throw CountOverflow();
    }
  }
  auto* const copy = core.allocate<Array>(Kind::Array);
  copy->largest_key = original.largest_key;
  copy->has_largest_key = original.has_largest_key;
  if (original.size == 0) return copy;
  try {
    const bool hashed = is_sparse(original, original.used - original.first);
    new_storage(core, *copy, entries_needed(original, hashed), hashed);
  } catch (const OutOfMemory&) {
    core.pool.free(copy, sizeof(Array));
    throw;
  }
  fill(core, *copy, original,
       [&](const Value& held) { return copy_unchecked(member_for_copy(original, held)); });
  return copy;
}

Array& separate(Core& core, Value& holder) {
  auto* const original = Access::cell<Array>(holder);
  // Making room may free the other holders.
  return *core.with_room([&] {
    if (holder.refcount() == 1) return original;
    Array* const copy = new_copy(core, *original);
    if (holder.is_counted()) core.drop(original);  // shared, so this frees nothing
    Access::overwrite(holder, core.publish(copy));
    return copy;
  });
}

bool is_consistent(Core& core, const Array& array) {
  std::uint32_t found = 0;
  Value scratch;
  for (std::uint32_t i = 0; i < array.used; ++i) {
    if (is_erased(array, i)) continue;
    if (i < array.first ||
        find_member(core, array, ArrayKey(key_of(array, i, scratch))) != array.values + i)
      return false;
    ++found;
  }
  const bool has_bare_ends =
      array.used != 0 && (is_erased(array, array.first) || is_erased(array, array.used - 1));
  return found == array.size && array.used <= array.capacity && !has_bare_ends;
}

}  // namespace rcheap::detail
