// The two walks of a collection in slices: one tallies edges, and one spreads liveness along them.
// Either can stop inside a value with many edges, which the program may then change.
#include <algorithm>

#include "edges.h"

namespace rcheap::detail {

struct SlicedCollector::Counter {
  static constexpr bool kIsFirstWalk = true;
  static constexpr bool kGoesFar = true;
  static constexpr Refusal kRefuses = Refusal::WideOrMovable;
  SlicedCollector* self;

  static bool may_be_foreign(const Object* /*held*/) { return true; }
  bool has_next() const { return self->cursor_ != self->lists_.size(); }
  std::span<Cell*> next() const { return self->lists_.listed_from(self->cursor_); }
  /// The barrier may have rescued it. Its edges then count as holders from outside.
  static bool skips(const Cell* cell) { return !is_candidate(cell); }
  void pass(std::size_t count) const { self->kept_ = self->cursor_ += count; }
  void note_visits(std::span<Cell*> cells) const {
    self->core_.statistics.marked_grey += cells.size();
    self->core_.announce_all(cells, Colour::Grey);
  }

  [[gnu::always_inline]] void follow(Cell* cell, std::uint32_t flags = 0) const {
    std::uint32_t info = cell->info;
    if ((info & (kColourMask | kListed)) == 0 && self->rounds_ == 1) {
      if (!self->lists_.add(cell)) return self->core_.possible_root(cell);
      info |= kListed | kCandidate;
    } else if (!is_candidate(cell)) {
      return;
    }
    cell->info = info = (info | flags) + (1U << kTallyShift);
    if ((info & kTallyMask) == 0) self->carry(cell);
  }
  bool takes(WeakEntry& entry) const {
    return std::exchange(entry.tallied_in, self->round_number_) != self->round_number_;
  }
};

struct SlicedCollector::Rescuer {
  static constexpr bool kIsFirstWalk = false;
  static constexpr bool kGoesFar = true;
  static constexpr Refusal kRefuses = Refusal::Wide;
  SlicedCollector* self;

  static bool may_be_foreign(const Object* /*held*/) { return false; }
  bool has_next() const { return !self->lists_.is_queue_empty(); }
  std::span<Cell*> next() const { return self->lists_.queued(); }
  static bool skips(const Cell* cell) { return is_emptied(cell); }
  void pass(std::size_t count) const { self->lists_.dequeue(count); }
  /// They are all of one colour.
  void note_visits(std::span<Cell*> cells) const {
    self->walk_.live += cells.size();
    // What waits for a destructor is not known to be live.
    if (self->phase_ != Phase::Spare) {
      for (Cell* const cell : cells) cell->info |= kOld;
    }
    if (colour_of(cells.front()) == Colour::Black) self->core_.announce_all(cells, Colour::Black);
  }

  [[gnu::always_inline]] void follow(Cell* cell, std::uint32_t /*flags*/ = 0) const {
    if (is_candidate(cell)) self->rescue(cell);
  }
  static bool takes(WeakEntry& entry) {
    return !is_candidate(entry.map) && !is_candidate(entry.key);
  }
};

void SlicedCollector::rescue(Cell* cell) noexcept {
  const std::uint32_t info = cell->info;
  rescued_flags_ |= info;
  cell->info = (info & ~kPositionMask) | ((info & kWasDirect) != 0 ? kDirect : 0);
  lists_.enqueue(cell);
}

void SlicedCollector::carry(Cell* cell) noexcept {
  const auto found = std::ranges::find(carries_, cell, &decltype(carries_)::value_type::first);
  try {
    (found != carries_.end() ? *found : carries_.emplace_back(cell, 0)).second += kTallyWrap;
  } catch (const std::bad_alloc&) {
    // With too low a tally, it is taken to be live.
  }
}

/// Goes on with `wide_`. False if the work runs out first.
///
/// A rebuilt array moves its members only towards its start. So counting goes up, and at worst
/// misses an edge, and spreading goes down, and at worst follows one twice.
template <typename Follower>
[[gnu::noinline]] bool SlicedCollector::walk_wide(Follower follower) noexcept {
  using enum Progress::Part;
  Cell* const cell = wide_.cell;
  const auto follow = [&](const Value& member, std::uint32_t flags = 0) {
    if (Access::traced(member)) follower.follow(Access::cell(member), flags);
  };
  if (wide_.part == Members) {
    const bool is_flat = kind_of(cell) == Kind::Array && has(cell, kFlat);
    const std::span<Value> values = is_flat ? std::span<Value>() : members(cell);
    std::size_t& index = wide_.index = std::min(wide_.index, values.size());
    for (; index != (Follower::kIsFirstWalk ? values.size() : 0); --work_) {
      if (work_ <= 0) return false;
      follow(values[Follower::kIsFirstWalk ? index++ : --index]);
    }
    wide_ = {cell, Fields};
  }
  if (wide_.part == Fields) {
    if (has(cell, kNative)) {
      may_have_skipped_fields_ |= !Follower::kIsFirstWalk && wide_.index != 0;
      const FieldsVisited visited = visit_some_fields(
          cell, wide_.index, std::max(work_, static_cast<std::ptrdiff_t>(wide_.overhead)),
          [&](const Value& field) {
            core_.require_own_field(cell, field);
            follow(field, kMovable);
          });
      work_ -= static_cast<std::ptrdiff_t>(visited.work);
      wide_ = {cell, Fields, visited.next, visited.overhead};
      if (!visited.is_last) return false;
    }
    wide_ = {cell, Entries};
    core_.weak.start_walk(cell);
  }
  for (; core_.weak.is_walking(); --work_) {
    if (work_ <= 0) return false;
    if (WeakEntry& entry = core_.weak.next_of_walk(); follower.takes(entry)) follow(entry.value);
  }
  wide_ = {};
  return true;
}

/// Follows the edges of each value that the follower gives. False if the work runs out first.
template <typename Follower>
bool SlicedCollector::walk() noexcept {
  const Follower follower{this};
  const std::uint64_t releases = core_.roots_seen;
  core_.tracing = true;
  EdgeWalk edges(core_, follower);
  bool goes_on = wide_.cell == nullptr || walk_wide(follower);
  while (goes_on && work_ > 0 && (follower.has_next() || (edges.flush(), follower.has_next()))) {
    const std::span<Cell*> next = follower.next();
    Cell* const cell = next.front();
    if (Follower::skips(cell)) {
      follower.pass(1);
      --work_;
      continue;
    }
    const std::size_t read_before = edges.members_read();
    const auto room = static_cast<std::size_t>(work_);
    const bool is_narrow = !has(cell, kWeak) && members(cell).size() < room;
    const std::size_t gathered = is_narrow ? edges.gather(affordable_part(next, room)) : 0;
    const std::size_t taken = std::max<std::size_t>(gathered, 1);
    prefetch_beyond(next, taken);
    follower.note_visits(next.first(taken));
    follower.pass(taken);
    work_ -= static_cast<std::ptrdiff_t>(taken + edges.members_read() - read_before);
    if (gathered == 0) {
      wide_ = {.cell = cell, .index = Follower::kIsFirstWalk ? 0 : SIZE_MAX};
      goes_on = walk_wide(follower);
    }
  }
  edges.flush();
  core_.tracing = false;
  if (core_.roots_seen != releases) fatal(Core::kHookReleased);
  return goes_on && !follower.has_next();
}

void SlicedCollector::count_edges() noexcept {
  if (walk<Counter>()) enter(Phase::Scan);
}

bool SlicedCollector::spread_liveness() noexcept {
  if (lists_.is_queue_empty() && wide_.cell == nullptr) return true;
  const std::ptrdiff_t work_before = work_;
  const std::size_t live_before = walk_.live;
  const bool is_over = walk<Rescuer>();
  const std::size_t work = static_cast<std::size_t>(work_before - work_);
  const std::size_t members_read = work - (walk_.live - live_before);
  core_.statistics.members_walked += members_read;
  // If what waits for a destructor counted as live, each collection would allow more garbage.
  if (phase_ == Phase::Spare) {
    walk_.garbage += std::exchange(walk_.live, live_before) - live_before;
  } else {
    walk_.members += members_read;
  }
  return is_over;
}

}  // namespace rcheap::detail
