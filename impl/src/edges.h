// The edges that trial deletion follows, a batch at a time.
//
// Reading a value's members and changing the counts of what they hold are kept apart. The second is
// then one short loop with no branch to mispredict, in which many cache misses overlap.
#pragma once

#include "core.h"
#include "fields.h"

namespace rcheap::detail {

/// The native objects that a walk leaves to its caller: those with too many fields for a batch, and
/// those with one that can change its owner.
enum class Refusal : std::uint8_t { None, Wide, WideOrMovable };

/// Calls `follower.follow(cell)` for each traced edge of the values that it gathers, by flush() at
/// the latest. The follower also says:
///
///     takes(entry)           whether a weak-map entry is an edge now
///     may_be_foreign(held)   whether what a typed field holds may be of another heap
///     kRefuses               which native objects to leave alone
///     kGoesFar               whether the walk is likely to leave the cache
template <typename Follower>
class EdgeWalk {
 public:
  EdgeWalk(Core& core, Follower first) : follower(first), core_(core) {}

  /// Gathers the first of `cells`, and with an object, the run of those like it. Returns how
  /// many, or 0 if the first is refused.
  [[gnu::always_inline]] std::size_t gather(std::span<Cell* const> cells) {
    Cell* const cell = cells.front();
    const std::uint32_t info = cell->info;
    if ((info & kNative) != 0) return gather_natives(cells);
    if (kind_of(cell) == Kind::Object && (info & kWeak) == 0 &&
        class_of(cell).slot_count < EdgeBatch::kMany)
      return gather_plain_objects(cells);
    if (kind_of(cell) == Kind::Array) {
      gather_array(cell);
    } else {
      add(members(cell));
    }
    if ((info & kWeak) != 0) [[unlikely]]
      follow_entries(cell);
    return 1;
  }

  [[gnu::noinline]] void flush() {
    Follower copy = follower;  // which can stay in registers
    const Core& core = core_;
    const std::span<Cell*> cells(batch_.cells, std::exchange(batch_.cells_end, batch_.cells));
    const std::span<Object*> typed(batch_.typed, std::exchange(batch_.typed_end, batch_.typed));
    batch_.members_read += typed.size();
    if (Follower::kGoesFar) {
      for (const Object* const held : typed.first(std::min(typed.size(), EdgeBatch::kAhead)))
        __builtin_prefetch(held, 1);
    }
#pragma GCC unroll 1
    for (Cell* const cell : cells) copy.follow(cell);
#pragma GCC unroll 1
    for (Object* const& next : typed) {
      Object* const held = next;
      if (Follower::kGoesFar) __builtin_prefetch((&next)[EdgeBatch::kAhead], 1);
      if (Follower::may_be_foreign(held)) core.require_own_field(held);
      copy.follow(held);
    }
    follower = copy;
  }

  bool may_have_met_leaves() const { return (batch_.leaf_tags & kCounted) != 0; }
  std::size_t members_read() const {
    return batch_.members_read + static_cast<std::size_t>(batch_.typed_end - batch_.typed);
  }

  Follower follower;
  std::size_t field_lists = 0;

 private:
  /// Writes the member's edge at `end`, if it has one, and returns the new end.
  [[gnu::always_inline]] static Cell** list(const Value& member, Cell** end,
                                            std::uintptr_t& leaf_tags) {
    if (!Access::traced(member)) {
      leaf_tags |= Access::tag(member);
      return end;
    }
    *end = Access::cell(member);
    if (Follower::kGoesFar) prefetch(*end);
    return end + 1;
  }

  /// Returns their tags, or-ed.
  [[gnu::always_inline]] std::uintptr_t add(std::span<const Value> values) {
    std::uintptr_t tags = 0;
    std::uintptr_t leaf_tags = 0;
    batch_.members_read += values.size();
    Cell** end = batch_.cells_end;
    for (const Value& member : values) {
      tags |= Access::tag(member);
      end = list(member, end, leaf_tags);
      if (end != batch_.cells + EdgeBatch::kRoom) continue;
      batch_.cells_end = std::exchange(end, batch_.cells);
      flush();
    }
    batch_.cells_end = end;
    batch_.leaf_tags |= leaf_tags;
    return tags;
  }

  [[gnu::always_inline]] void gather_array(Cell* array) {
    if (has(array, kFlat)) {
      if (Follower::kIsFirstWalk) ++core_.statistics.flat_arrays_skipped;
      batch_.leaf_tags |= kCounted;  // unread, so it may hold any
      return;
    }
    const std::uintptr_t tags = add(members(array));
    if (!Follower::kIsFirstWalk && (tags & kTraced) == 0) array->info |= kFlat;  // until a write
  }

  [[gnu::always_inline]] std::size_t gather_natives(std::span<Cell* const> cells) {
    Cell* const first = cells.front();
    const std::size_t listed = list_fields(cells, batch_);
    field_lists += listed;
    if (listed == 0) {
      if (Follower::kRefuses != Refusal::None) return 0;
      follow_fields(first);
    }
    if (batch_.is_full()) flush();
    if (listed > 1) return listed;
    if (class_of(first).slot_count != 0) gather_slots(first);
    if (has(first, kWeak)) follow_entries(first);
    return 1;
  }

  /// REQUIRES: the first has nothing but slots, and not many.
  [[gnu::always_inline]] std::size_t gather_plain_objects(std::span<Cell* const> cells) {
    const Object first = *static_cast<Object*>(cells.front());
    const std::size_t offset = first.layout->slots_offset;
    const std::size_t count = first.layout->slot_count;
    std::uintptr_t leaf_tags = 0;
    Cell** end = batch_.cells_end;
    std::size_t taken = 0;
    do {
#pragma GCC unroll 1
      for (const Value& slot : std::span(
               reinterpret_cast<Value*>(reinterpret_cast<char*>(cells[taken]) + offset), count))
        end = list(slot, end, leaf_tags);
    } while (++taken != cells.size() && end < batch_.cells + EdgeBatch::kRoom &&
             is_alike(cells[taken], first));
    batch_.cells_end = end;
    batch_.leaf_tags |= leaf_tags;
    batch_.members_read += taken * count;
    if (batch_.is_full()) flush();
    return taken;
  }

  [[gnu::noinline]] void gather_slots(Cell* object) { add(members(object)); }

  [[gnu::noinline]] void follow_fields(Cell* object) {
    batch_.leaf_tags |= kCounted;
    for_each_field(object, [&](const Value& field) {
      core_.require_own_field(object, field);
      ++batch_.members_read;
      if (Access::traced(field)) follower.follow(Access::cell(field));
    });
  }

  [[gnu::noinline]] void follow_entries(Cell* cell) {
    core_.weak.for_each_entry(cell, [&](WeakEntry& entry) {
      ++batch_.members_read;
      if (follower.takes(entry) && Access::traced(entry.value))
        follower.follow(Access::cell(entry.value));
    });
  }

  Core& core_;
  EdgeBatch batch_{kTraced, Follower::kRefuses != Refusal::WideOrMovable};
};

}  // namespace rcheap::detail
