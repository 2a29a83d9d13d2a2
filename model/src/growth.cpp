// Each promise is broken only if its figure both grows with the size, and passes a bound that is
// several times what a collector which keeps it needs. So no workload is too small or too odd to
// be judged, which matters as the minimiser takes one apart.
#include "model/growth.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "model/violation.h"

namespace model {
namespace {

constexpr std::uint64_t kKiB = 1024;
/// A figure that should stay level counts as growing if it comes to this many times as much.
constexpr std::uint64_t kGrowth = 3;

struct Runs {
  std::uint64_t root_buffer;
  const Usage& small;
  const Usage& large;
};

std::uint64_t peak(const Usage& usage, std::uint64_t Sample::*figure) {
  return std::ranges::max(usage.samples, {}, figure).*figure;
}

bool grows(const Runs& runs, std::uint64_t Sample::*figure) {
  return peak(runs.large, figure) > kGrowth * peak(runs.small, figure);
}

std::string at_both_sizes(const char* what, std::uint64_t small, std::uint64_t large) {
  return fmt::format("{} {}, and {} at {} times the size", what, small, large, kScale);
}

/// A collection is due after a buffer of roots, or one for each live value and for every four
/// members, which it has to walk too. What hangs from a root was all live at once.
void collects_by_itself(const Runs& runs) {
  constexpr std::uint64_t kUnsampled = 8;
  const std::uint64_t live = peak(runs.large, &Sample::live_values) + kUnsampled;
  const std::uint64_t roots = runs.root_buffer + live + peak(runs.large, &Sample::live_members) / 4;
  const std::uint64_t garbage = peak(runs.large, &Sample::garbage_values);
  if (runs.large.gc_was_off || !grows(runs, &Sample::garbage_values) || garbage <= 4 * roots * live)
    return;
  throw Violation{Cause::GarbageGrows,
                  at_both_sizes("let the values that are garbage reach",
                                peak(runs.small, &Sample::garbage_values), garbage),
                  fmt::format("about {} are live at most, and the root buffer holds {}",
                              live - kUnsampled, runs.root_buffer)};
}

/// A collector may go by what was live at its last two collections, and no further back.
void collects_by_size(const Runs& runs) {
  if (runs.large.gc_was_off || !grows(runs, &Sample::garbage_weight)) return;
  const std::uint64_t least = 256 * kKiB + runs.root_buffer * kKiB;
  const std::vector<Sample>& samples = runs.large.samples;
  for (auto now = samples.begin(); now != samples.end(); ++now) {
    if (now->garbage_weight <= least || (now->bytes != 0 && now->bytes <= least)) continue;
    auto since = now;
    while (since != samples.begin() && since->collections + 2 > now->collections) --since;
    const std::uint64_t live =
        std::ranges::max_element(since, now + 1, {}, &Sample::live_weight)->live_weight;
    if (now->garbage_weight <= least + 8 * live) continue;
    throw Violation{Cause::GarbageBytesGrow,
                    at_both_sizes("let the bytes of garbage reach about",
                                  peak(runs.small, &Sample::garbage_weight),
                                  peak(runs.large, &Sample::garbage_weight)),
                    fmt::format("about {} bytes are live, and the root buffer holds {}", live,
                                runs.root_buffer)};
  }
}

/// The most that honest work may grow. One statement can cost far more than another, so those that
/// grow fastest are taken to be the dear ones; else cheap ones beside them would lower the bound.
double growth_asked(const Runs& runs) {
  constexpr double kDearest = 64;
  double small = 0;
  double large = 0;
  for (std::size_t i = 0; i < runs.small.asked.size(); ++i) {
    const double cost = runs.large.asked[i] > kScale * runs.small.asked[i] ? kDearest : 1;
    small += cost * static_cast<double>(runs.small.asked[i]);
    large += cost * static_cast<double>(runs.large.asked[i]);
  }
  return std::max<double>(large / small, kScale);
}

void work_is_linear(const Runs& runs) {
  constexpr std::uint64_t kLeastAsked = 200;
  const std::uint64_t small = peak(runs.small, &Sample::work);
  const std::uint64_t large = peak(runs.large, &Sample::work);
  if (small == 0 || std::reduce(runs.small.asked.begin(), runs.small.asked.end()) < kLeastAsked)
    return;
  const double done = static_cast<double>(large) / static_cast<double>(small);
  const double asked = growth_asked(runs);
  if (done <= kGrowth * asked) return;
  throw Violation{Cause::WorkGrows,
                  fmt::format("did {:.0f} times the work at {} times the size", done, kScale),
                  fmt::format("the statements ask for {:.0f} times as much at most", asked)};
}

void memory_follows_data(const Runs& runs) {
  const Sample& small = runs.small.samples.back();
  const Sample& large = runs.large.samples.back();
  const std::uint64_t left = large.live_weight + large.garbage_weight;
  if (large.bytes <= kGrowth * small.bytes || large.bytes <= 64 * kKiB + 8 * left) return;
  throw Violation{
      Cause::MemoryKept,
      at_both_sizes("after the last collections, its bytes in use were", small.bytes, large.bytes),
      fmt::format("{} values are left", large.live_values + large.garbage_values)};
}

}  // namespace

Sample weigh(const Heap& heap) {
  Sample sample;
  const std::vector<bool> live = heap.reachable();
  for (Id id = 0; id < live.size(); ++id) {
    const Node& node = heap.nodes[id];
    if (!node.alive()) continue;
    ++(live[id] ? sample.live_values : sample.garbage_values);
    if (live[id]) sample.live_members += node.members.size();
    (live[id] ? sample.live_weight : sample.garbage_weight) +=
        64 + 16 * node.members.size() + node.length;
  }
  return sample;
}

void check_growth(const Promises& claimed, std::uint32_t root_buffer, const Usage& small,
                  const Usage& large) {
  for (const auto& [promise, check] : {std::pair(Promise::CollectsByItself, &collects_by_itself),
                                       {Promise::CollectsBySize, &collects_by_size},
                                       {Promise::WorkIsLinear, &work_is_linear},
                                       {Promise::MemoryFollowsData, &memory_follows_data}}) {
    try {
      if (claimed[static_cast<std::size_t>(promise)]) check({root_buffer, small, large});
    } catch (Violation& violation) {
      violation.promise = promise;
      throw;
    }
  }
}

}  // namespace model
