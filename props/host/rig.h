// Promises that show only on a heap of a known shape, or larger than a case's. Each is tried on a
// heap of its own, at a size that the case draws.
#pragma once

#include <set>
#include <vector>

#include "host/host.h"

namespace host {

inline constexpr std::size_t kLargestRig = 200;
inline constexpr std::size_t kSlab = std::size_t{16} * 1024;

/// Automatic collection is off at first.
struct Rig {
  explicit Rig(rcheap::Options options) : heap(std::move(options)) { heap.set_automatic(false); }

  /// A ring of one, which is garbage once the result is dropped.
  rcheap::Value ring(const rcheap::Class& type) {
    rcheap::Value object = heap.object(type);
    object.set(0, object);
    return object;
  }
  rcheap::Value chain(const rcheap::Class& type, std::size_t length) {
    rcheap::Value head;
    for (std::size_t i = 0; i < length; ++i) {
      rcheap::Value next = heap.object(type);
      next.set(0, std::move(head));
      head = std::move(next);
    }
    return head;
  }
  /// Makes it a possible root.
  static void touch(const rcheap::Value& value) { rcheap::Value(value).operator=(nullptr); }

  /// How far `action` moves a counter.
  template <typename Action>
  std::uint64_t rise(std::uint64_t rcheap::Statistics::*counter, Action action) {
    const std::uint64_t before = heap.statistics().*counter;
    action();
    return heap.statistics().*counter - before;
  }
  std::size_t live() const { return heap.statistics().allocated - heap.statistics().freed; }
  std::size_t bytes_in_use() const {
    const rcheap::Statistics now = heap.statistics();
    return now.bytes - now.scratch_bytes - now.spare_bytes;
  }

  rcheap::Heap heap;
  const rcheap::Class& node = heap.define({"Node", {"x", "y"}});
};

inline void end_collections(rcheap::Heap& heap, int collections, std::size_t work) {
  for (; collections != 0; --collections) {
    while (!heap.collect_slice(work)) continue;
  }
}

/// The numbers that `roots` lead to, where `edges[n]` are those that n holds.
template <typename Number, typename Edges>
std::set<Number> reachable(std::vector<Number> roots, Edges& edges) {
  std::set<Number> found;
  while (!roots.empty()) {
    const Number next = roots.back();
    roots.pop_back();
    if (found.insert(next).second)
      roots.insert(roots.end(), edges[next].begin(), edges[next].end());
  }
  return found;
}

// Each throws Mismatch.

/// What the counters of Statistics that no observer hears of must come to.
void check_counters(std::size_t size, bool pooled);
/// The bounds on garbage and on work that rcheap's manual promises.
void check_pacing(std::size_t size, bool pooled);
/// Those that it promises of slices.
void check_slices(std::size_t size, bool pooled);
/// That slices free nothing live, however containers of fields move between them.
void check_moved_containers(std::size_t size, bool pooled);
/// Which calls start collections and destructors, and how deep those nest.
void check_starting_points(std::size_t size, bool pooled);
/// What typed fields hold, however many an object has.
void check_typed_fields(std::size_t size, bool pooled);
/// What memory is taken, and when it goes back.
void check_memory(std::size_t size, bool pooled);

}  // namespace host
