#include <string_view>

#include "host/rig.h"

namespace host {
namespace {

using rcheap::Value;

constexpr std::size_t kLargestPooledText = 512 - 24;
constexpr std::size_t kLittle = 1500;  // bytes, which an empty buffer or table may keep

/// The message of the OutOfMemory that `action` throws, if it does.
template <typename Action>
std::string refusal_of(Action action) {
  try {
    action();
  } catch (const rcheap::OutOfMemory& error) {
    return error.what();
  }
  return "";
}

void meet_the_limit(std::size_t size, bool pooled) {
  const std::string text(size, 'x');
  Rig ample({.pooled = pooled});
  const Value string = ample.heap.string(text);
  const std::size_t needed = ample.heap.statistics().bytes;
  const auto within = [&](std::size_t limit) {
    return refusal_of([&] { Rig({.memory_limit = limit, .pooled = pooled}).heap.string(text); });
  };
  require(within(needed).empty() && within(needed - 1).ends_with("memory limit is reached"),
          "the memory limit is not the most that Statistics::bytes may reach");

  Rig rig({.memory_limit = 4 * kSlab});
  const auto reserving = [&](std::size_t members) {
    return refusal_of([&] { rig.heap.array().reserve(members); });
  };
  constexpr std::size_t kMostMembers = std::size_t{1} << 30;
  require(reserving(kMostMembers).ends_with("is reached") &&
              reserving(kMostMembers + size).ends_with("2^30 members"),
          "an array is not limited to 2^30 members");
}

/// The buffer, the value and a table's node are an allocation each.
void ask_before_each_allocation(bool pooled) {
  std::size_t asked = 0;
  Rig rig({.pooled = pooled, .fail_allocation = [&] {
             ++asked;
             return false;
           }});
  const Value object = rig.heap.object(rig.node);
  require(asked == 2, "Options::fail_allocation is not asked once before each allocation");
  rig.heap.weak_reference(object);
  require(asked >= 4, "Options::fail_allocation is not asked before a table grows");
}

void use_slabs(std::size_t size) {
  Rig rig({});
  const std::string text(kLargestPooledText, 'x');
  std::vector<Value> strings(100 + size);
  const auto refill = [&](std::size_t step, std::string_view with) {
    for (std::size_t i = 0; i < strings.size(); i += step) strings[i] = nullptr;
    for (std::size_t i = 0; i < strings.size(); i += step) strings[i] = rig.heap.string(with);
    return rig.heap.statistics().bytes;
  };
  const std::size_t full = refill(1, text);
  const std::size_t slabs = (strings.size() + 30) / 31;
  require(rig.bytes_in_use() <= slabs * kSlab && rig.bytes_in_use() > slabs * (kSlab - 100),
          "values of 512 bytes do not fill slabs of 16 KiB");
  require(refill(2, text) == full && refill(1, "x") == full, "a freed block is not used again");

  const auto spare_after_collecting = [&] {
    rig.heap.collect();
    return (rig.heap.statistics().spare_bytes + kSlab - 1) / kSlab;
  };
  strings.clear();
  require(spare_after_collecting() == slabs, "a slab went back before it had been idle");
  rig.heap.string("x");
  const std::size_t after_one = spare_after_collecting();
  require(after_one == 1 && spare_after_collecting() == 0,
          "a collection does not give back just the slabs that were idle since the last");
}

void give_back_tables(std::size_t count, bool pooled, bool trims) {
  Rig rig({.pooled = pooled});
  Value map = rig.heap.weak_map();
  const std::size_t before = rig.bytes_in_use();
  std::vector<Value> keys(count);
  for (Value& key : keys) map.set(key = rig.heap.object(rig.node), 1);
  const std::size_t scratch = rig.heap.statistics().scratch_bytes;
  require(scratch >= 16 * count && scratch <= 24 * count + kLittle,
          "scratch memory is not 16 to 24 bytes a value");
  keys.clear();
  trims ? rig.heap.trim() : static_cast<void>(rig.heap.collect());
  require(rig.bytes_in_use() <= before + kLittle && rig.heap.statistics().scratch_bytes <= kLittle,
          "the weak table or the root buffer keeps the room of values that are gone");
}

/// The sanitizer is the judge: ~Heap must release these handles before their memory goes.
void end_with_handles_inside(bool pooled) {
  Rig rig({.pooled = pooled});
  const Value held = rig.chain(rig.node, 2);
  rig.heap.object(rig.heap.define({"Thrower", {}, [held](const Value&) { throw Value(held); }}));
}

}  // namespace

void check_memory(std::size_t size, bool pooled) {
  meet_the_limit(size, pooled);
  ask_before_each_allocation(pooled);
  end_with_handles_inside(pooled);
  if (pooled) use_slabs(size);
  give_back_tables(200 + size, pooled, size % 2 == 0);
}

}  // namespace host
