// Each function runs a program, and holds it to one promise of "When it collects" in rcheap's
// manual. The bounds are the manual's, which leave the collector room to choose its constants.
#include <algorithm>

#include "host/rig.h"

namespace host {
namespace {

using rcheap::Heap;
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

void start_at_the_threshold(std::size_t threshold, bool pooled) {
  Rig rig({.root_threshold = threshold, .pooled = pooled});
  rig.heap.set_automatic(true);
  for (std::size_t rings = 1; rings <= 2 * threshold; ++rings) {
    rig.ring(rig.node);
    require(rig.heap.statistics().runs == rings / threshold && rig.live() == rings % threshold,
            "a collection did not start at the threshold");
  }
}

/// The garbage has few roots, and a destructor keeps young passes from it.
void bound_garbage_by_memory(std::size_t threshold, bool frees_graph, bool pooled) {
  constexpr std::size_t kPiece = 20'000;
  Rig rig({.root_threshold = threshold, .pooled = pooled});
  const rcheap::Class& mortal = rig.heap.define({"Mortal", {"x", "y"}, [](const Value&) {}});
  Value chain = old_chain(rig, 5000);
  if (frees_graph) chain = nullptr;
  const std::size_t live_bytes = rig.bytes_in_use();
  const std::size_t bound = 2 * live_bytes + 512 * threshold + std::size_t{128} * 1024;
  const std::uint64_t runs = rig.rise(&Statistics::runs, [&] {
    for (std::size_t made = 0; made < 3 * bound; made += kPiece) {
      Rig::touch(chain);
      rig.ring(mortal).set(1, rig.heap.string(std::string(kPiece, 'x')));
      require(rig.bytes_in_use() - live_bytes <= bound, "garbage took too much memory");
    }
  });
  require(threshold < 100 || runs <= 30, "memory started collections far too often");
}

void stay_clear_of_the_limit(std::size_t limit, bool pooled) {
  Rig rig({.memory_limit = limit, .pooled = pooled});
  const rcheap::Class& mortal = rig.heap.define({"Mortal", {"x", "y"}, [](const Value&) {}});
  const Value kept = rig.heap.string(std::string(limit / 2, 'x'));
  rig.heap.set_automatic(true);
  for (int i = 0; i < 60; ++i)
    rig.ring(mortal).set(1, rig.heap.string(std::string(limit / 20, 'x')));
  require(rig.heap.statistics().shortages == 0 && rig.heap.statistics().runs < 30,
          "collections near the memory limit came too late, or back to back");
}

void keep_work_linear(std::size_t size, bool has_destructors, bool pooled) {
  Rig rig({.root_threshold = size % 8 + 1, .pooled = pooled});
  const rcheap::Class& garbage =
      has_destructors ? rig.heap.define({"Mortal", {"x", "y"}, [](const Value&) {}}) : rig.node;
  rig.heap.set_automatic(true);
  Value wide = rig.heap.array();
  for (std::size_t i = 0; i < 1000 + size; ++i) {
    const Value kept = rig.heap.object(rig.node);
    for (std::size_t times = size % 2 == 0 ? 1 : 40; times != 0; --times)
      wide.push(size % 2 == 0 ? kept : Value(rig.heap.empty_array()));
    if (i == 0) wide.push(kept);
    Rig::touch(wide);
    rig.ring(garbage);
  }
  const Statistics now = rig.heap.statistics();
  require(now.marked_grey + now.members_walked / 64 <= 8 * (now.allocated + now.roots_seen),
          "the collector's work is not linear in the program's");
}

void free_new_garbage_beside_an_old_graph(std::size_t threshold, bool pooled) {
  Rig rig({.root_threshold = threshold, .pooled = pooled});
  const std::size_t old = 20 * threshold;
  Value chain = old_chain(rig, old);
  const Statistics before = rig.heap.statistics();
  for (std::size_t i = 0; i < old; ++i) {
    rig.ring(rig.node).set(1, chain);
    require(rig.live() - old <= 2 * threshold, "new garbage piled up beside an old graph");
  }
  const Statistics after = rig.heap.statistics();
  require(after.marked_grey - before.marked_grey <= old && after.runs == before.runs,
          "freeing new garbage walked the old graph");
  require(after.collecting_time > before.collecting_time && after.freed_young == after.freed &&
              after.old_values_skipped >= after.freed_young &&
              after.young_passes >= after.freed_young / (2 * threshold),
          "the statistics of young passes are wrong");

  Value last = chain;
  while (!last.get(0).is_null()) last = last.get(0);
  last.set(0, std::exchange(chain, nullptr));
  last = nullptr;
  for (std::size_t i = 0; i < 20 * old && rig.live() >= old; ++i) rig.ring(rig.node);
  require(rig.live() < old, "old garbage outlasted 20 times its size in new garbage");
}

/// Whole sweeps begin on such a heap. They must free what a collection would, and end.
void collect_a_heap_that_is_all_in_use(std::size_t count, bool pooled) {
  Rig rig({.root_threshold = 1, .pooled = pooled});
  std::vector<Value> kept(count);
  for (Value& value : kept) Rig::touch(value = rig.heap.object(rig.node));
  rig.heap.collect();
  const auto run_by_itself = [&] {
    while (rig.heap.statistics().buffer_length < rig.heap.statistics().threshold + count / 4)
      rig.ring(rig.node);
    rig.heap.set_automatic(true);
    kept[0].set(0, 1);
    rig.heap.set_automatic(false);
    require(rig.live() == count && !rig.heap.check(), "a collection left garbage");
  };
  require(rig.rise(&Statistics::whole_sweeps, run_by_itself) == 1, "no whole sweep was made");
  for (int run = 0; run < 16; ++run) run_by_itself();
  require(rig.rise(&Statistics::marked_grey, run_by_itself) <= count / 4 + 1,
          "collections go on walking values that no root leads to");
}

void find_what_a_moved_container_hid(std::size_t count, bool pooled) {
  Rig rig({.pooled = pooled});
  const rcheap::Class& type = rig.heap.define_native<NativeNode>({"Node"});
  std::vector<rcheap::Handle<NativeNode>> natives(count);
  for (auto& native : natives) native = rig.heap.make<NativeNode>();
  const auto hide_a_cycle = [&](bool pauses) {
    std::vector<rcheap::Field> kids = {rig.heap.native<NativeNode>(type)};
    rig.heap.collect_all();
    std::optional<Heap::Pause> pause;
    if (pauses) pause.emplace(rig.heap);
    kids[0].native<NativeNode>()->kids.swap(kids);
  };
  hide_a_cycle(true);
  require(rig.heap.collect() == 1, "collect() missed what was moved in a Pause");
  hide_a_cycle(false);
  require(rig.heap.collect_all() == 1, "collect_all() missed what was moved");
  hide_a_cycle(false);
  require(rig.heap.shutdown() == count, "shutdown() missed what was moved");

  hide_a_cycle(false);
  const std::size_t collections = count / 100;
  const std::uint64_t sweeps = rig.heap.statistics().native_sweeps;
  const std::uint64_t walked = rig.rise(&Statistics::marked_grey, [&] {
    for (std::size_t i = 0; i < collections; ++i) {
      {
        const Heap::Pause pause(rig.heap);
        natives[i]->kids.emplace_back();
      }
      rig.heap.collect();
    }
  });
  require(rig.live() == count && rig.heap.statistics().native_sweeps > sweeps,
          "a moved cycle outlasted a collection for each 100 native objects");
  require(walked <= 500 * collections, "collections walk native objects that no root leads to");
}

}  // namespace

void check_pacing(std::size_t size, bool pooled) {
  start_at_the_threshold(size, pooled);
  bound_garbage_by_memory(4 * size, size % 2 == 0, pooled);
  stay_clear_of_the_limit(400'000 + size, pooled);
  keep_work_linear(size, size % 4 < 2, pooled);
  free_new_garbage_beside_an_old_graph(size % 16 + 4, pooled);
  collect_a_heap_that_is_all_in_use(size + 8, pooled);
  find_what_a_moved_container_hid(1000 + size, pooled);
}

}  // namespace host
