// Each promise is broken only if its figure both grows with the size, and passes the profile's
// bound. So no workload is too small or too odd to be judged, which matters as the minimiser takes
// one apart.
#include "cost/growth.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "model/violation.h"

namespace cyclecheck {
namespace {

constexpr std::uint64_t kKiB = 1024;
/// A figure that should stay level counts as growing if it comes to this many times as much.
constexpr std::uint64_t kGrowth = 3;

struct Sizes {
  const CostBounds& bounds;
  std::uint64_t root_buffer;
  const Usage& small;
  const Usage& large;
};

std::uint64_t peak(const Usage& usage, std::uint64_t Sample::*figure) {
  return std::ranges::max(usage.samples, {}, figure).*figure;
}

bool grows(const Sizes& runs, std::uint64_t Sample::*figure) {
  return peak(runs.large, figure) > kGrowth * peak(runs.small, figure);
}

std::string at_both_sizes(const char* what, std::uint64_t small, std::uint64_t large) {
  return fmt::format("{} {}, and {} at {} times the size", what, small, large, model::kScale);
}

/// A collector may wait for a buffer of roots, and for as many as it has live values and members to
/// walk. A root leads to what one turn has made, or if a step cuts it, to all that was live.
void collects_by_itself(const Sizes& runs) {
  constexpr std::uint64_t kUnsampled = 8;
  const std::uint64_t live = peak(runs.large, &Sample::live_values) + kUnsampled;
  const std::uint64_t roots = runs.root_buffer + live + peak(runs.large, &Sample::live_members);
  const std::uint64_t per_root = std::min(live, runs.large.most_made_in_a_turn + 1);
  const std::uint64_t bound =
      runs.bounds.garbage_values * roots * per_root + runs.large.steps * live;
  const std::uint64_t garbage = peak(runs.large, &Sample::garbage_values);
  if (runs.large.gc_was_off || !grows(runs, &Sample::garbage_values) || garbage <= bound) return;
  throw model::Violation{model::Cause::GarbageGrows,
                         at_both_sizes("let the values that are garbage reach",
                                       peak(runs.small, &Sample::garbage_values), garbage),
                         fmt::format("about {} are live at most, and the root buffer holds {}",
                                     live - kUnsampled, runs.root_buffer)};
}

/// A collector may go by what was live at its last two collections, and no further back.
void collects_by_size(const Sizes& runs) {
  if (runs.large.gc_was_off || !grows(runs, &Sample::garbage_weight)) return;
  const std::uint64_t least = (runs.bounds.garbage_kib + runs.root_buffer) * kKiB;
  const std::vector<Sample>& samples = runs.large.samples;
  for (auto now = samples.begin(); now != samples.end(); ++now) {
    if (now->garbage_weight <= least || (now->bytes != 0 && now->bytes <= least)) continue;
    auto since = now;
    while (since != samples.begin() && since->collections + 2 > now->collections) --since;
    const std::uint64_t live =
        std::ranges::max_element(since, now + 1, {}, &Sample::live_weight)->live_weight;
    if (now->garbage_weight <= least + runs.bounds.weight * live) continue;
    throw model::Violation{model::Cause::GarbageBytesGrow,
                           at_both_sizes("let the bytes of garbage reach about",
                                         peak(runs.small, &Sample::garbage_weight),
                                         peak(runs.large, &Sample::garbage_weight)),
                           fmt::format("about {} bytes are live, and the root buffer holds {}",
                                       live, runs.root_buffer)};
  }
}

/// The most that honest work may grow. One statement can cost far more than another, so those that
/// grow fastest are taken to be the dear ones; else cheap ones beside them would lower the bound.
double growth_asked(const Sizes& runs) {
  constexpr double kDearest = 64;
  double small = 0;
  double large = 0;
  for (std::size_t i = 0; i < runs.small.asked.size(); ++i) {
    const double cost = runs.large.asked[i] > model::kScale * runs.small.asked[i] ? kDearest : 1;
    small += cost * static_cast<double>(runs.small.asked[i]);
    large += cost * static_cast<double>(runs.large.asked[i]);
  }
  return std::max<double>(large / small, model::kScale);
}

void work_is_linear(const Sizes& runs) {
  constexpr std::uint64_t kLeastAsked = 200;
  const std::uint64_t small = peak(runs.small, &Sample::work);
  const std::uint64_t large = peak(runs.large, &Sample::work);
  if (small == 0 || std::reduce(runs.small.asked.begin(), runs.small.asked.end()) < kLeastAsked)
    return;
  const double done = static_cast<double>(large) / static_cast<double>(small);
  const double asked = growth_asked(runs);
  if (done <= static_cast<double>(runs.bounds.work) * asked) return;
  throw model::Violation{
      model::Cause::WorkGrows,
      fmt::format("did {:.0f} times the work at {} times the size", done, model::kScale),
      fmt::format("the statements ask for {:.0f} times as much at most", asked)};
}

void memory_follows_data(const Sizes& runs) {
  const Sample& small = runs.small.samples.back();
  const Sample& large = runs.large.samples.back();
  const std::uint64_t left = large.live_weight + large.garbage_weight;
  if (large.bytes <= kGrowth * small.bytes ||
      large.bytes <= runs.bounds.idle_kib * kKiB + runs.bounds.weight * left)
    return;
  throw model::Violation{
      model::Cause::MemoryKept,
      at_both_sizes("after the last collections, its bytes in use were", small.bytes, large.bytes),
      fmt::format("{} values are left", large.live_values + large.garbage_values)};
}

std::uint64_t heaviest_heap(const Usage& usage) {
  std::uint64_t most = 0;
  for (const Sample& sample : usage.samples)
    most = std::max(most, sample.live_weight + sample.garbage_weight);
  return most;
}

void slices_are_short(const Sizes& runs) {
  if (!can_judge_slices(runs.small, runs.large)) return;
  const std::uint64_t large = peak(runs.large, &Sample::slice_cost);
  if (!grows(runs, &Sample::slice_cost) || large <= runs.bounds.slice_cost) return;
  throw model::Violation{
      model::Cause::SlicesGrow,
      at_both_sizes("let the work of a slice, for each unit that it was given, reach",
                    peak(runs.small, &Sample::slice_cost), large),
      "a slice does the same work on a heap of any size"};
}

}  // namespace

Sample weigh(const model::Heap& heap) {
  Sample sample;
  const std::vector<bool> live = heap.reachable();
  for (model::Id id = 0; id < live.size(); ++id) {
    const model::Node& node = heap.nodes[id];
    if (!node.alive()) continue;
    ++(live[id] ? sample.live_values : sample.garbage_values);
    if (live[id]) sample.live_members += node.members.size();
    (live[id] ? sample.live_weight : sample.garbage_weight) +=
        64 + 16 * node.members.size() + node.length;
  }
  return sample;
}

bool can_judge_slices(const Usage& small, const Usage& large) {
  return heaviest_heap(large) > 2 * heaviest_heap(small);
}

void check_growth(const model::Promises& claimed, const CostBounds& bounds,
                  std::uint32_t root_buffer, const Usage& small, const Usage& large) {
  for (const auto& [promise, check] :
       {std::pair(model::Promise::CollectsByItself, &collects_by_itself),
        {model::Promise::CollectsBySize, &collects_by_size},
        {model::Promise::WorkIsLinear, &work_is_linear},
        {model::Promise::MemoryFollowsData, &memory_follows_data},
        {model::Promise::SlicesAreShort, &slices_are_short}}) {
    try {
      if (claimed[static_cast<std::size_t>(promise)]) check({bounds, root_buffer, small, large});
    } catch (model::Violation& violation) {
      violation.promise = promise;
      throw;
    }
  }
}

}  // namespace cyclecheck
