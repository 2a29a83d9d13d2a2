#include "pacer.h"

#include <algorithm>
#include <utility>

namespace rcheap::detail {
namespace {

constexpr double kLeastBytes = 64 * 1024;  // a few slabs
constexpr double kBytesARoot = 256;
constexpr double kBytesALiveValue = 64;
constexpr std::size_t kRootsALiveValue = 2;
constexpr double kYoungWorkALiveValue = 12;
/// So many members cost about as much to walk as a value.
constexpr std::size_t kMembersAValue = 16;
/// What each collection earns for a sweep of the native objects, so that a small heap always has
/// one, and how many values it walks to earn one more.
constexpr std::size_t kSweepAllowance = 256;
constexpr std::size_t kWalkedForASweptValue = 16;
/// How many automatic collections go through the whole heap in order, after one that reached most.
constexpr int kWholeSweeps = 7;
constexpr std::size_t kLongestWait = 64;
// The debt of a collection in slices.
constexpr std::size_t kWorkARoot = 64;
constexpr std::size_t kWorkAByte = 1;
/// The time of a visit grows with the heap from about this size, to about so many times as long.
constexpr std::size_t kCachedMebibytes = 16;
constexpr std::size_t kSlowestVisit = 3;
/// A slice's work over this is the roots of a young pass that is likely to fit into one.
constexpr std::size_t kSliceWorkAYoungRoot = 24;

std::size_t live_cost(const Walk& walk) {
  return std::max(walk.live, walk.members / kMembersAValue);
}

}  // namespace

Pacer::Pacer(std::size_t base_threshold, std::size_t memory_limit, std::size_t slice_work)
    : threshold_(std::clamp<std::size_t>(base_threshold, 1, SIZE_MAX / 2)),
      full_at_(threshold_),
      due_at_(threshold_),
      base_threshold_(threshold_),
      memory_limit_(memory_limit),
      slice_work_(slice_work),
      young_threshold_(slice_work == 0 ? threshold_
                                       : std::clamp<std::size_t>(slice_work / kSliceWorkAYoungRoot,
                                                                 1, threshold_)),
      native_sweep_credit_(kSweepAllowance) {}

std::size_t Pacer::slice_work() const {
  const std::size_t mebibytes = std::min(bytes_ >> 20, kSlowestVisit * kCachedMebibytes);
  if (mebibytes <= kCachedMebibytes || slice_work_ <= kWorkARoot) return slice_work_;
  return std::max(kWorkARoot, slice_work_ / mebibytes * kCachedMebibytes);
}

bool Pacer::is_overdue() const { return waits_ > kLongestWait; }

Start Pacer::start_for(Reason reason, const Census& heap) const {
  if (reason == Reason::Due && whole_sweeps_left_ != 0 && heap.roots >= heap.values / 8)
    return Start::EveryValue;
  const bool is_wanted = fields_may_have_moved_ && reason != Reason::Due;
  const bool is_paid_for = native_sweep_credit_ >= std::max(heap.natives, native_sweep_cost_);
  return heap.natives != 0 && (is_wanted || is_paid_for) ? Start::RootsAndNatives : Start::Roots;
}

// Memory that has gone since the last run is taken to have been its share of the live graph.
double Pacer::still_live() const { return live_a_byte_ * static_cast<double>(least_bytes_); }

void Pacer::note_use(std::size_t bytes) noexcept {
  const std::size_t before = std::exchange(bytes_, bytes);
  least_bytes_ = std::min(least_bytes_, bytes);
  if (is_slicing_) {
    debt_ += kWorkAByte * (bytes - std::min(bytes, before));
    if (debt_ >= slice_work()) due_at_ = full_at_ = 0;
    return;
  }
  const double allowed = std::max({kLeastBytes, kBytesARoot * static_cast<double>(base_threshold_),
                                   kBytesALiveValue * still_live()});
  const std::size_t growth = bytes - least_bytes_;
  // A third, since scratch memory counts against the limit too.
  const bool nears_limit = growth > (memory_limit_ - least_bytes_) / 3;
  if (static_cast<double>(growth) >= allowed || nears_limit)
    due_at_ = full_at_ = std::min(full_at_, roots_left_ + 1);
}

// Only a new root can mean new garbage.
void Pacer::note_wait(std::size_t roots) noexcept {
  if (roots > std::exchange(roots_at_wait_, roots)) ++waits_;
}

void Pacer::note_start(Start start) noexcept {
  if (start == Start::RootsAndNatives) fields_may_have_moved_ = false;
}

void Pacer::note_walk(Start start, std::size_t values, const Walk& walk) noexcept {
  live_ = std::max(live_, live_cost(walk));
  if (start == Start::EveryValue) {
    --whole_sweeps_left_;
  } else if (start == Start::RootsAndNatives) {
    native_sweep_cost_ = live_cost(walk);
    native_sweep_credit_ = kSweepAllowance;
  } else {
    native_sweep_credit_ +=
        kSweepAllowance + (live_cost(walk) + walk.garbage) / kWalkedForASweptValue;
    const std::size_t marked = walk.live + walk.garbage;
    const bool is_wide = marked >= values - values / 4 && walk.live > marked / 4;
    whole_sweeps_left_ = is_wide ? kWholeSweeps : 0;
  }
}

// Roots left in the buffer do not count, or collections could run back to back.
void Pacer::note_collection(Reason reason, std::size_t roots) noexcept {
  const std::size_t live = std::exchange(live_, 0);
  if (reason == Reason::Shortage) return;  // what it has left for its destructors is still due
  full_at_ = threshold_ = roots + std::max(base_threshold_, kRootsALiveValue * live);
  due_at_ = roots + young_threshold_;
  young_work_ = waits_ = debt_ = 0;
  is_slicing_ = false;
  roots_left_ = roots;
  least_bytes_ = bytes_;
  live_a_byte_ = static_cast<double>(live) / static_cast<double>(bytes_ + 1);
}

void Pacer::note_young_pass(std::size_t new_roots, const Walk& walk, std::size_t freed,
                            std::size_t roots) noexcept {
  const std::size_t work = std::max(new_roots, live_cost(walk) + walk.garbage);
  due_at_ = std::min(full_at_, roots + young_threshold_);
  young_work_ += work;
  waits_ = 0;
  if (static_cast<double>(young_work_) >= kYoungWorkALiveValue * still_live()) full_at_ = due_at_;
  if (freed < work / 4) end_young_passes();
}

void Pacer::note_slice_start(std::size_t roots) noexcept {
  if (is_slicing_) debt_ += kWorkARoot * (roots - std::min(roots, roots_after_slice_));
  is_slicing_ = slice_work_ != 0;
}

void Pacer::note_slice_end(std::size_t work, std::size_t roots) noexcept {
  if (!is_slicing_) return;
  debt_ -= std::min(debt_, work);
  roots_after_slice_ = roots;
  waits_ = 0;
  const std::size_t next = slice_work();
  due_at_ = full_at_ = debt_ >= next ? 0 : roots + 1 + (next - debt_ - 1) / kWorkARoot;
}

}  // namespace rcheap::detail
