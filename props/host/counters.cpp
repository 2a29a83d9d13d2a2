#include <set>

#include "host/rig.h"

namespace host {
namespace {

using rcheap::Statistics;
using rcheap::Value;

void count_a_live_walk(std::size_t size, bool pooled) {
  Rig rig({.root_threshold = 1, .pooled = pooled});
  Value root = rig.heap.array();
  Value map = rig.heap.weak_map();
  Value numbers = rig.heap.array();
  const auto native = rig.heap.make<NativeNode>();
  native->kids.resize(size);
  while (root.size() < size) root.push(rig.heap.object(rig.node));
  for (const auto& [index, key] : root) map.set(key, index);
  while (numbers.size() < 32 * size + 80) numbers.push(1);
  for (const Value& part : {map, numbers, Value(native)}) root.push(part);

  // The root's, the objects', the native's, and each entry from both its ends.
  const std::size_t members = (size + 3) + 2 * size + (size + 1) + 2 * size;
  const auto collect = [&] {
    Rig::touch(root);
    rig.heap.collect();
  };
  require(rig.rise(&Statistics::members_walked, collect) == members + numbers.size(),
          "Statistics::members_walked is wrong");
  require(rig.rise(&Statistics::members_walked, collect) == members &&
              rig.heap.statistics().flat_arrays_skipped == 1,
          "an array of leaves was walked again, or skipping it was not counted");
}

void count_frees_and_roots(std::size_t size, bool pooled) {
  Rig rig({.pooled = pooled});
  const auto collect = [&] { rig.heap.collect(); };
  for (std::size_t i = 0; i < size; ++i) {
    rig.ring(rig.node);
    Value array = rig.heap.array();
    rig.heap.place(array).at(0).bind(rig.heap.place(array).reference());
  }
  require(rig.rise(&Statistics::bare_frees, collect) == 3 * size,
          "garbage with no leaves was read as it was freed, or Statistics::bare_frees is wrong");

  const Value object = rig.heap.object(rig.node);
  const Value string = rig.heap.string("x");
  Value holder = rig.heap.array();
  for (std::size_t i = 0; i < 2 * size; ++i) holder.push(i < size ? object : string);
  require(rig.rise(&Statistics::roots_seen, [&] { Rig::touch(object); }) == 1 &&
              rig.rise(&Statistics::roots_seen, [&] { holder = nullptr; }) == size,
          "Statistics::roots_seen is wrong");
}

/// Returns the probes that it takes to find every key.
std::uint64_t count_probes(std::size_t members, std::uint64_t seed) {
  Rig rig({.hash_seed = seed});
  const auto steps = [&](auto action) { return rig.rise(&Statistics::array_steps, action); };
  Value array = rig.heap.array();
  array.set("x", 1);
  array.reserve(members + 1);
  const auto finding_from = [&](std::size_t first) {
    return steps([&] {
      for (std::size_t key = first; key < members; ++key) array.get(key);
    });
  };
  // A store looks for its key, and then for a place. So does an erasure, which also closes the gap.
  const std::uint64_t storing = steps([&] {
    while (array.size() <= members) array.push(1);
  });
  const std::uint64_t finding = finding_from(0);
  const std::uint64_t finding_half = finding_from(members / 2);
  const std::uint64_t erasing_half = steps([&] {
    for (std::size_t key = members; key-- > members / 2;) array.erase(key);
  });
  require(storing == 2 * finding && erasing_half > 2 * finding_half && finding < 2 * members,
          "Statistics::array_steps miscounts probes, or keys collide");
  return finding;
}

void count_array_steps(std::size_t members) {
  std::set<std::uint64_t> probes;
  for (std::uint64_t seed = 1; probes.size() < 2 && seed < 10; ++seed)
    probes.insert(count_probes(members, seed));
  require(probes.size() == 2 && probes.contains(count_probes(members, 1)),
          "Options::hash_seed does not decide which keys collide");

  Rig rig({.hash_seed = 1});
  const auto steps = [&](auto action) { return rig.rise(&Statistics::array_steps, action); };
  Value list = rig.heap.array();
  while (list.size() < members) list.push(1);
  Value copy = list;
  require(steps([&] { copy.set(0, 2); }) == members, "Statistics::array_steps miscounts a copy");
  list.set("x", 1);
  list.erase("x");
  require(steps([&] { list.shift(); }) == members && steps([&] { list.shift(); }) == 0,
          "shift() reads the keys of a list more than once, or that is not counted");
}

}  // namespace

void check_counters(std::size_t size, bool pooled) {
  count_a_live_walk(size, pooled);
  count_frees_and_roots(size, pooled);
  count_array_steps(size + 100);
}

}  // namespace host
