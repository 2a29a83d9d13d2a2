// The edges that trial deletion follows, a batch at a time.
//
// Reading a value's members and changing the counts of what they hold are kept apart. The second is
// then one short loop with no branch to mispredict, in which many cache misses overlap.
#pragma once

#include "core.h"
#include "fields.h"

namespace rcheap::detail {

struct EdgeBatch {
  static constexpr std::size_t kRoom = 64;

  Cell* cells[kRoom];
  Object* typed[kRoom + Lister::kRoom];  // what typed fields hold
};

/// Calls `follower.follow(cell)` for each traced edge of the values that it gathers, by flush() at
/// the latest. `follower.takes(entry)` says whether a weak-map entry is an edge now,
/// `Follower::refuses(fields)` whether to leave a native object alone, and `Follower::kGoesFar`
/// whether the walk is likely to leave the cache.
///
/// All of it is inlined and its address is never taken, so that it stays in registers.
template <typename Follower>
class EdgeWalk {
 public:
  EdgeWalk(Core& core, Follower first, EdgeBatch& batch)
      : follower(first), core_(core), batch_(batch), cells_(batch.cells), typed_(batch.typed) {}

  /// False if the follower refuses it. None of its edges is then followed.
  [[gnu::always_inline]] bool gather(Cell* cell) {
    const std::uint32_t info = cell->info;
    if (kind_of(cell) == Kind::Array) return gather_array(cell), true;
    if ((info & kNative) != 0 && !gather_fields(cell)) return false;
    for (const Value& member : members(cell)) add(member);
    if ((info & kWeak) != 0) resume(follow_entries(core_, cell, follower));
    return true;
  }

  [[gnu::always_inline]] void flush() {
    for (Cell** next = batch_.cells; next != cells_; ++next) follower.follow(*next);
    cells_ = batch_.cells;
    for (Object** next = batch_.typed; next != typed_; ++next) {
      if (Follower::kIsFirstWalk) core_.require_own_field(*next);
      follower.follow(*next);
    }
    typed_ = batch_.typed;
  }

  bool may_have_met_leaves() const { return (leaf_tags_ & kCounted) != 0; }

  Follower follower;
  std::size_t members_read = 0;
  std::size_t field_lists = 0;

 private:
  /// What a call that is not inlined hands back.
  struct Detour {
    Follower follower;
    std::size_t members_read;
  };
  [[gnu::always_inline]] void resume(const Detour& detour) {
    follower = detour.follower;
    members_read += detour.members_read;
  }

  [[gnu::always_inline]] void add(const Value& member) {
    static_assert(kTraced >> 1 == kCounted);
    leaf_tags_ |= Access::tag(member) & ~(Access::tag(member) >> 1);
    ++members_read;
    if (!Access::traced(member)) return;
    *cells_ = Access::cell(member);
    prefetch(*cells_++);
    if (cells_ == std::end(batch_.cells)) flush();
  }

  [[gnu::always_inline]] void gather_array(Cell* array) {
    if (has(array, kFlat)) {
      if (Follower::kIsFirstWalk) ++core_.statistics.flat_arrays_skipped;
      leaf_tags_ |= kCounted;  // unread, so it may hold any
      return;
    }
    std::uintptr_t tags = 0;
    for (const Value& member : members(array)) {
      tags |= Access::tag(member);
      add(member);
    }
    if (!Follower::kIsFirstWalk && (tags & kTraced) == 0) array->info |= kFlat;  // until a write
  }

  [[gnu::always_inline]] bool gather_fields(Cell* object) {
    if (typed_ > batch_.typed + EdgeBatch::kRoom) flush();
    const FieldList list(object, typed_);
    if (Follower::refuses(list)) return false;
    if (!list.is_whole()) {
      resume(follow_fields(core_, object, follower));
      leaf_tags_ |= kCounted;
      return true;
    }
    ++field_lists;
    members_read += list.typed().size();
    typed_ += list.typed().size();
    if (Follower::kGoesFar) {
      for (Object* const held : list.typed()) prefetch(held);
    }
    for (const Field* const field : list.untyped()) {
      if (Follower::kIsFirstWalk) core_.require_own_field(object, *field);
      add(*field);
    }
    return true;
  }

  [[gnu::noinline]] static Detour follow_fields(Core& core, Cell* object, Follower copy) {
    std::size_t read = 0;
    for_each_field(object, [&](const Value& field) {
      core.require_own_field(object, field);
      ++read;
      if (Access::traced(field)) copy.follow(Access::cell(field));
    });
    return {copy, read};
  }

  [[gnu::noinline]] static Detour follow_entries(Core& core, Cell* cell, Follower copy) {
    std::size_t read = 0;
    core.weak.for_each_entry(cell, [&](WeakEntry& entry) {
      ++read;
      if (copy.takes(entry) && Access::traced(entry.value)) copy.follow(Access::cell(entry.value));
    });
    return {copy, read};
  }

  Core& core_;
  EdgeBatch& batch_;
  Cell** cells_;
  Object** typed_;
  std::uintptr_t leaf_tags_ = 0;
};

}  // namespace rcheap::detail
