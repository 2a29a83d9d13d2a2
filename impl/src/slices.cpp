// Trial deletion in slices, while the program goes on changing the heap.
//
// A collection lists the possible roots and all that they reach, as *candidates*. It leaves the
// counts alone, and keeps beside each a tally of the edges that it has seen from other candidates.
// A candidate whose count is not its tally is live, and so is each candidate that a live one now
// points at. The rest are condemned at one instant, and swept.
//
// Why they are garbage. The barrier rescues a candidate whenever an edge to it is removed: by a
// decrement, which has to buffer it anyway, or by a move. So each edge that was tallied for a
// condemned value is still there. When its count was found equal to its tally, those were all its
// holders. None of them is in a rescued value, since the edges of each of those were followed
// afterwards. So at that moment only condemned values held it. Could it have gained a holder since?
// Take the first condemned value that did. The program copied an edge to it, so it had reached
// another condemned value, which would have needed a holder from outside before that. The only
// other ways in are a weak reference, a weak map's key, inspect() and handle_from(). Each rescues
// the value, or once it is condemned, refuses it. That is why an increment needs no barrier.
//
// Why it ends, and with all that was garbage as it began. The program cannot touch such a value,
// and a root that it had then leads to it. (A whole sweep lists every value in place of the roots,
// and buffers one that it has no room to list.) A value is listed once and rescued once, and one
// that is buffered after the start is not listed, so no edit adds to the work that is left.
//
// Containers are the exception. When a whole container of fields changes its owner no code runs, so
// its edges may be tallied twice, or be gone from a rescued value before they are followed. So if
// the program has run meanwhile, and such an edge led to a candidate that is left, a further round
// tries those candidates alone. In that round each loses kDirect, so any use of it through a handle
// or a field rescues it. A round in which no native object is rescued has thus seen no container
// move. Past kMostRounds, the last is done in one slice. Only a raw pointer gets round this, and a
// value that is freed by such a mistake keeps its memory, so that the sweep can report it.
//
// Destructors come last. Their objects are rescued with all that they reach, and are possible roots
// afterwards, so the next collection sees any resurrection.
#include <algorithm>
#include <limits>

#include "core.h"

namespace rcheap::detail {
namespace {

constexpr int kMostRounds = 4;
constexpr std::ptrdiff_t kUnbounded = std::numeric_limits<std::ptrdiff_t>::max() / 2;
/// Giving a slab or a chunk back takes about as long as so many visits.
constexpr std::ptrdiff_t kWorkOfAFree = 32;
/// Taking a root visits it, the entry that fills its gap, and its place on the list.
constexpr std::ptrdiff_t kWorkOfARoot = 3;
/// A step of a tour visits a block, and its place on the list.
constexpr std::ptrdiff_t kWorkOfATourStep = 2;

}  // namespace

std::size_t SlicedCollector::run(Reason reason, std::size_t work) noexcept {
  const auto given = static_cast<std::ptrdiff_t>(std::min<std::size_t>(work, kUnbounded));
  work_ = given;
  lists_.take_forgone_work();  // that finish() left
  if (phase_ == Phase::Idle) begin(reason);
  while (phase_ != Phase::Idle && work_ > 0) go_on();
  std::ptrdiff_t done = given - work_;
  if (rounds_ > kMostRounds && phase_ > Phase::Idle && phase_ < Phase::Sweep) {
    for (work_ = kUnbounded; phase_ < Phase::Sweep;) go_on();
    done += kUnbounded - work_;
  }
  is_interrupted_ = true;
  return static_cast<std::size_t>(done - lists_.take_forgone_work());
}

void SlicedCollector::finish() noexcept {
  work_ = kUnbounded;
  may_destruct_ = false;
  while (phase_ != Phase::Tidy) go_on();
  may_destruct_ = true;
  while (lists_.free_chunk()) continue;
  enter(Phase::Sweep);
}

void SlicedCollector::begin(Reason reason) noexcept {
  values_at_start_ = core_.live_values();
  start_ = core_.pacer.start_for(reason, {values_at_start_, core_.natives, core_.roots.size()});
  core_.pacer.note_start(start_);
  core_.roots.pass_over_all();
  walk_ = {};
  rounds_ = 0;
  enter(Phase::ListRoots);
  core_.update_root_filter();
  if (start_ == Start::RootsAndNatives) ++core_.statistics.native_sweeps;
  if (start_ == Start::EveryValue) ++core_.statistics.whole_sweeps;
}

void SlicedCollector::end() noexcept {
  phase_ = Phase::Idle;
  core_.update_root_filter();
  core_.roots.pass_over_all();
  core_.pacer.note_walk(start_, values_at_start_, walk_);
}

void SlicedCollector::enter(Phase phase) noexcept {
  phase_ = phase;
  cursor_ = kept_ = 0;
  kept_flags_ = 0;
  if (phase != Phase::Reset && (phase != Phase::Count || rounds_ != 0)) return;
  if (++rounds_ > 1) ++core_.statistics.confirmations;
  ++round_number_;
  carries_.clear();
  rescued_flags_ = 0;
  is_interrupted_ = may_have_skipped_fields_ = false;
}

bool SlicedCollector::list(Cell* cell) noexcept {
  if (!lists_.add(cell)) return false;
  cell->info |= kListed | kCandidate;
  return true;
}

// A newer root may have filled a gap among those that there were at the start. If the barrier
// buffered it, it is listed already.
void SlicedCollector::list_roots() noexcept {
  // The tour of a whole sweep will list them, in the order of memory.
  const bool is_left_to_tour = start_ == Start::EveryValue;
  for (; work_ > 0; work_ -= kWorkOfARoot) {
    Cell* const root = core_.roots.take_up_passed_over();
    if (root != nullptr && has(root, kListed)) continue;
    if (root == nullptr || (!is_left_to_tour && !lists_.add(root))) {
      if (start_ == Start::Roots) return enter(Phase::Count);
      core_.pool.start_tour(Use::Native);
      return enter(Phase::TourNatives);
    }
    core_.roots.take_out_at(core_.roots.passed_over());
    if (!is_left_to_tour) root->info |= kListed | kCandidate;
  }
}

void SlicedCollector::tour() noexcept {
  for (; work_ > 0 && core_.pool.is_touring(); work_ -= kWorkOfATourStep) {
    auto* const cell = static_cast<Cell*>(core_.pool.next_of_tour());
    if (cell != nullptr && is_held_container(cell) && !has(cell, kColourMask | kListed) &&
        !list(cell))
      core_.possible_root(cell);
  }
  if (core_.pool.is_touring()) return;
  if (phase_ == Phase::TourOthers || start_ != Start::EveryValue) return enter(Phase::Count);
  core_.pool.start_tour(Use::Cell);
  enter(Phase::TourOthers);
}

/// One pass over the list, which drops what is no candidate, and calls `visit` on the rest. True
/// once it is over, and every rescued value's edges have been followed.
template <typename Visit>
bool SlicedCollector::sift(Visit visit) noexcept {
  constexpr std::size_t kRun = 32;
  // A value must stay listed while it is in the queue.
  while (spread_liveness()) {
    if (cursor_ == lists_.size()) {
      lists_.cut_to(cursor_ = kept_);
      return true;
    }
    if (work_ <= 0) break;
    const std::span<Cell*> rest = lists_.listed_from(cursor_);
    const std::size_t run = std::min({kRun, rest.size(), static_cast<std::size_t>(work_)});
    work_ -= static_cast<std::ptrdiff_t>(run);
    cursor_ += run;
    prefetch_beyond(rest, run);
    for (Cell* const cell : rest.first(run)) {
      if (!is_candidate(cell)) {
        unlist(cell);
        continue;
      }
      lists_[kept_++] = cell;
      visit(cell);
      if (is_candidate(cell)) kept_flags_ |= cell->info;
    }
  }
  return false;
}

bool SlicedCollector::has_outside_holder(const Cell* cell) const {
  std::uint32_t tally = cell->info >> kTallyShift;
  if (cell->count >= kTallyWrap) {
    for (const auto& [wrapped, carried] : carries_) tally += wrapped == cell ? carried : 0;
  }
  return cell->count != tally;
}

void SlicedCollector::decide() noexcept {
  const bool may_have_moved = is_interrupted_ && (rounds_ == 1 || (rescued_flags_ & kNative) != 0);
  const bool is_in_doubt = may_have_moved && ((kept_flags_ & kMovable) != 0 ||
                                              (may_have_skipped_fields_ && kept_flags_ != 0));
  const bool has_destructors = (kept_flags_ & kPending) != 0;
  if (!is_in_doubt && !has_destructors) return enter(Phase::Sweep);
  // After a scan, the flags include those of values that were rescued later.
  enter(phase_ == Phase::Scan ? Phase::Sift : is_in_doubt ? Phase::Reset : Phase::Doom);
}

void SlicedCollector::tidy() noexcept {
  if (lists_.free_chunk() || core_.pool.trim_one_idle()) {
    work_ -= kWorkOfAFree;
    return;
  }
  if (std::cmp_less(core_.roots.size(), work_)) core_.roots.shrink_for(core_.live_values());
  end();
}

void SlicedCollector::go_on() noexcept {
  const auto scan = [this](Cell* cell) {
    if (has_outside_holder(cell)) rescue(cell);
  };
  const auto reset = [](Cell* cell) {
    cell->info &= ~(kMovable | kTallyMask);
    if (has(cell, kNative) && has(cell, kDirect)) cell->info ^= kDirect | kWasDirect;
  };
  const auto doom = [this](Cell* cell) {
    if (has(cell, kPending)) core_.doom(static_cast<Object*>(cell));
  };
  const auto spare = [this](Cell* cell) {
    if (has(cell, kPending)) rescue(cell);
  };
  switch (phase_) {
    case Phase::ListRoots: return list_roots();
    case Phase::TourNatives:
    case Phase::TourOthers: return tour();
    case Phase::Count: return count_edges();
    case Phase::Scan:
      if (sift(scan)) decide();
      return;
    case Phase::Sift:
      if (sift([](Cell* /*cell*/) {})) decide();
      return;
    case Phase::Reset:
      if (sift(reset)) enter(Phase::Count);
      return;
    case Phase::Doom:
      if (sift(doom)) enter(Phase::Spare);
      return;
    case Phase::Spare:
      if (sift(spare)) decide();
      return;
    case Phase::Sweep: return sweep();
    default: return tidy();
  }
}

}  // namespace rcheap::detail
