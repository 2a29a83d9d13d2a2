#include "host/rig.h"

namespace host {
namespace {

using rcheap::Statistics;
using rcheap::Value;

/// A chain that a collection has found live, with automatic collection on.
Value old_chain(Rig& rig, std::size_t length) {
  Value chain = rig.chain(rig.node, length);
  Rig::touch(chain);
  rig.heap.collect();
  rig.heap.set_automatic(true);
  return chain;
}

void free_young_garbage(std::size_t threshold, bool pooled) {
  Rig rig({.root_threshold = threshold, .pooled = pooled});
  const Value chain = old_chain(rig, 4 * threshold);
  const Statistics before = rig.heap.statistics();
  for (std::size_t i = 0; i < threshold; ++i) rig.ring(rig.node).set(1, chain);
  const Statistics after = rig.heap.statistics();
  require(after.young_passes == before.young_passes + 1 && after.runs == before.runs &&
              after.freed_young == threshold && after.collected == before.collected,
          "so many new roots did not start a young pass, or it left new garbage");
  require(after.marked_grey == before.marked_grey + threshold &&
              after.old_values_skipped == threshold && after.buffer_length == 1,
          "a young pass must stop at an old value, and buffer it");
}

void give_up_on_young_passes(std::size_t threshold, bool pooled) {
  Rig rig({.root_threshold = threshold, .pooled = pooled});
  const Value chain = old_chain(rig, 4 * threshold);
  std::vector<Value> kept(3 * threshold);
  const auto keep_all = [&] {
    for (Value& value : kept) Rig::touch(value = rig.heap.object(rig.node));
  };
  require(rig.rise(&Statistics::young_passes, keep_all) == 1,
          "young passes went on after one that freed nothing");
}

void pay_for_a_collection(std::size_t length, bool pooled) {
  Rig rig({.root_threshold = 1, .pooled = pooled});
  const Value chain = old_chain(rig, length);
  const auto make_rings = [&](std::size_t rings) {
    return rig.rise(&Statistics::runs, [&] {
      for (std::size_t i = 0; i < rings; ++i) rig.ring(rig.node);
    });
  };
  require(make_rings(11 * length) == 0 && make_rings(length + 1) == 1,
          "young passes do not pay for a collection at a twelfth of their work");
}

void sweep_a_heap_that_is_all_in_use(std::size_t count, bool pooled) {
  Rig rig({.root_threshold = 1, .pooled = pooled});
  std::vector<Value> kept(count);
  for (Value& value : kept) Rig::touch(value = rig.heap.object(rig.node));
  rig.heap.collect();
  const auto run_by_itself = [&] {
    for (std::size_t i = 0; i < kRootsALiveValue * count; ++i) rig.ring(rig.node);
    rig.heap.set_automatic(true);
    kept[0].set(0, 1);
    rig.heap.set_automatic(false);
  };
  for (int run = 0; run < 8; ++run) {
    require(rig.rise(&Statistics::whole_sweeps, run_by_itself) == (run < 7 ? 1 : 0),
            "seven whole sweeps must follow a collection that reached most of the heap");
    const Statistics now = rig.heap.statistics();
    require(now.allocated - now.freed == count && !rig.heap.check(), "a whole sweep left garbage");
  }
}

}  // namespace

void check_generations(std::size_t size, bool pooled) {
  free_young_garbage(size, pooled);
  give_up_on_young_passes(size + 3, pooled);
  pay_for_a_collection(size, pooled);
  sweep_a_heap_that_is_all_in_use(size, pooled);
}

}  // namespace host
