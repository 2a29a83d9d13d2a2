#include <algorithm>

#include "host/rig.h"

namespace host {
namespace {

using rcheap::Heap;
using rcheap::Statistics;
using rcheap::Value;

constexpr std::size_t kLeastGrowth = std::size_t{64} * 1024;
constexpr std::size_t kGrowthARoot = 256;
constexpr std::size_t kGrowthALiveValue = 64;
constexpr std::size_t kDeepestNesting = 8;
constexpr std::size_t kSweptForFree = 256;  // values in each collection

void start_by_roots(std::size_t threshold, bool pooled) {
  Rig rig({.root_threshold = threshold, .pooled = pooled});
  rig.heap.set_automatic(true);
  for (std::size_t rings = 1; rings <= 2 * threshold; ++rings) {
    rig.ring(rig.node);
    require(rig.heap.statistics().runs == rings / threshold,
            "a collection did not start at the threshold");
  }
}

/// Whether a store starts a collection, with one root buffered, once memory has grown by so much.
bool starts_after(Rig& rig, Value& root, std::size_t growth) {
  constexpr std::size_t kUnpooled = 1000;
  const std::size_t before = rig.bytes_in_use();
  Value string = rig.heap.string(std::string(kUnpooled, 'x'));
  const std::size_t overhead = rig.bytes_in_use() - before - kUnpooled;
  string = nullptr;
  string = rig.heap.string(std::string(growth - overhead, 'x'));
  Rig::touch(root);
  rig.heap.set_automatic(true);
  const std::uint64_t runs = rig.rise(&Statistics::runs, [&] { root.set(0, 1); });
  rig.heap.set_automatic(false);
  return runs != 0;
}

/// It must start at `enough`, and not at `too_little`. The latest run has walked a chain.
void start_by_memory(const rcheap::Options& options, std::size_t length, bool frees_chain,
                     std::size_t too_little, std::size_t enough) {
  Rig rig(options);
  Value root = rig.heap.object(rig.node);
  Value chain = rig.chain(rig.node, length);
  Rig::touch(chain);
  rig.heap.collect();
  if (frees_chain) chain = nullptr;
  require(!starts_after(rig, root, too_little) && starts_after(rig, root, enough),
          "memory starts a collection at another growth than Options::root_threshold says");
}

void start_near_the_limit(std::size_t limit, bool pooled) {
  Rig rig({.memory_limit = limit, .pooled = pooled});
  Value root = rig.heap.object(rig.node);
  rig.heap.collect();
  const std::size_t third = (limit - rig.bytes_in_use()) / 3;
  require(!starts_after(rig, root, third) && starts_after(rig, root, third + 1),
          "a collection does not start a third of the way to the memory limit");
}

/// The threshold counts from what destructors leave in the buffer, and what either pass walked.
void restart_after_destructors(std::size_t length, bool pooled) {
  Rig rig({.root_threshold = 1, .pooled = pooled});
  const Value chain = rig.chain(rig.node, length + 1);
  const rcheap::Class& quiet = rig.heap.define({"Quiet", {"x"}, [](const Value&) {}});
  const rcheap::Class& busy = rig.heap.define({"Busy", {"x"}, [&](const Value&) {
                                                 Rig::touch(chain);
                                                 rig.ring(quiet);
                                               }});
  rig.ring(busy);
  rig.heap.collect();
  require(rig.heap.statistics().threshold == 1 + kRootsALiveValue * (length + 1),
          "the threshold leaves out the second pass, or the roots that remain");
  Rig::touch(chain);
  rig.heap.collect();
  require(rig.heap.statistics().threshold == kRootsALiveValue * (length + 1),
          "the threshold leaves out the first pass");
}

void sweep_when_due(std::size_t count, bool pooled) {
  Rig rig({.root_threshold = 1, .pooled = pooled});
  const auto sweeps = [&](std::size_t collections, const Value& root = {}) {
    return rig.rise(&Statistics::native_sweeps, [&] {
      for (std::size_t i = 0; i < collections; ++i) {
        Rig::touch(root);
        rig.heap.collect();
      }
    });
  };
  const auto pause = [&] { const Heap::Pause paused(rig.heap); };
  std::vector<rcheap::Handle<NativeNode>> natives(count);
  require(sweeps(1) == 0, "a heap with no native object was swept");
  for (auto& native : natives) native = rig.heap.make<NativeNode>();
  require(sweeps(1) == 0, "a sweep came before it was paid for");

  pause();
  rig.heap.set_automatic(true);
  const std::uint64_t unasked = rig.rise(&Statistics::native_sweeps, [&] { rig.ring(rig.node); });
  rig.heap.set_automatic(false);
  natives[0]->field = rig.chain(rig.node, count);
  require(unasked == 0 && sweeps(1) == 1 && sweeps(1) == 0,
          "a Pause must lead to one sweep, in the first collect()");
  const std::size_t paid_by_a_walk = kSweptForFree + count / 16;
  require(sweeps(2 * count / kSweptForFree + 1) == 1 &&
              sweeps(2 * count / paid_by_a_walk + 1, natives[0]->field) == 1,
          "sweeps do not come as often as the work since the last one pays for");

  std::vector<rcheap::Field> kids(1);
  kids[0] = natives.back();
  NativeNode& hidden = *natives.back();
  natives.pop_back();
  pause();
  sweeps(1);
  hidden.kids.swap(kids);
  require(rig.heap.shutdown() == 2 * count - 1, "shutdown() left a cycle that no count showed");
}

void nest_destructors(std::size_t length, bool pooled) {
  Rig rig({.pooled = pooled});
  std::size_t depth = 0;
  std::size_t deepest = 0;
  const auto release_next = [&](const Value& self) {
    deepest = std::max(deepest, ++depth);
    Value(self).set(0, nullptr);
    --depth;
  };
  rig.chain(rig.heap.define({"Link", {"next"}, release_next}), length);
  require(
      deepest == std::min(length, kDeepestNesting) && rig.heap.statistics().destructors == length,
      "destructors do not nest 8 deep");
}

/// A collection that is due starts in the next call that stores or removes, and not in for_each.
void start_in_any_write(bool pooled) {
  Rig rig({.root_threshold = 1, .pooled = pooled});
  Value array = rig.heap.array();
  while (array.size() < 4) array.push(1);
  const auto runs_in = [&](auto call) {
    rig.ring(rig.node);
    rig.heap.set_automatic(true);
    const std::uint64_t runs = rig.rise(&Statistics::runs, call);
    rig.heap.set_automatic(false);
    return runs;
  };
  require(runs_in([&] { array.pop(); }) == 1 && runs_in([&] { array.erase(0); }) == 1 &&
              runs_in([&] { array.reserve(9); }) == 1 &&
              runs_in([&] { array.for_each([](const Value&, const Value&) {}); }) == 0,
          "a collection that was due did not start in a write, or started in a read");
}

void hold_back_in_for_each(bool pooled) {
  Rig rig({.pooled = pooled});
  const Value object = rig.heap.object(rig.node);
  Value mortal = rig.heap.object(rig.heap.define({"Mortal", {}, [](const Value&) {}}));
  object.for_each([&](const Value&, const Value&) {
    mortal = nullptr;
    object.for_each([](const Value&, const Value&) {});
    require(rig.heap.statistics().destructors == 0, "a destructor ran inside for_each()");
  });
  require(rig.heap.statistics().destructors == 1, "a destructor outlasted for_each()");
}

}  // namespace

void check_pacing(std::size_t size, bool pooled) {
  start_by_roots(size, pooled);
  const std::size_t threshold = 4 * size;
  const std::size_t growth = std::max(kLeastGrowth, kGrowthARoot * threshold);
  start_by_memory({.root_threshold = threshold, .pooled = pooled}, 0, false, growth - 1, growth);
  const rcheap::Options small{.root_threshold = 2, .pooled = pooled};
  const std::size_t length = 1200 + size;
  start_by_memory(small, length, false, kGrowthALiveValue * (length - 1),
                  kGrowthALiveValue * length);
  start_by_memory(small, length, true, kLeastGrowth - 1, kLeastGrowth);
  start_in_any_write(pooled);
  hold_back_in_for_each(pooled);
  start_near_the_limit(100'000 + size, pooled);
  restart_after_destructors(size, pooled);
  sweep_when_due(3 * kSweptForFree + size, pooled);
  nest_destructors(size % (2 * kDeepestNesting), pooled);
}

}  // namespace host
