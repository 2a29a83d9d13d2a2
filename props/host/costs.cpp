// Calls whose cost the headers promise, in allocations, in steps or in bytes.
#include "host/host.h"

namespace host {
namespace {

using rcheap::Value;

/// What an array may take for each member, with its spare room and its index.
constexpr std::size_t kBytesAMember = 400;
constexpr std::size_t kStepsAMember = 24;
/// For a few hundred members or characters to come and go, each block larger or smaller by half.
constexpr std::uint64_t kAllocationsToGrow = 24;
constexpr std::size_t kScratchAValue = 160;
constexpr std::size_t kLeastScratch = 1200;

}  // namespace

/// First in first out, last in first out, from the middle outwards, or each as it is pushed.
void Host::churn(Value& array, std::int64_t order) {
  const rcheap::Statistics before = heap_.statistics();
  const std::uint64_t allocations = allocations_;
  array.push(0);
  std::int64_t first = 0;
  array.for_each([&](const Value& key, const Value& /*member*/) {
    if (key.kind() == rcheap::Kind::Integer) first = key.as_integer();
  });
  for (std::int64_t i = 1; i < kChurned; ++i) {
    array.push(i);
    if (order == 3) array.erase(first + i);
  }
  for (std::int64_t i = 0; i < kChurned; ++i) {
    const std::int64_t from_middle = kChurned / 2 + (i % 2 == 0 ? i / 2 : -1 - i / 2);
    array.erase(first + (order == 1 ? kChurned - 1 - i : order == 2 ? from_middle : i));
  }
  const rcheap::Statistics now = heap_.statistics();
  if (now.destructors != before.destructors) return;  // which have costs of their own
  require(setup_.pooled || now.bytes - now.scratch_bytes <= before.bytes - before.scratch_bytes +
                                                                kBytesAMember * (array.size() + 2),
          "an array keeps the memory of members that it no longer has");
  require(now.array_steps - before.array_steps <= kStepsAMember * (kChurned + array.size()) &&
              allocations_ - allocations <= kAllocationsToGrow,
          "pushing and erasing cost more than a constant for each member");
}

void Host::reserve_and_push(Value& array, std::int64_t members) {
  array.reserve(array.size() + static_cast<std::size_t>(members));
  const std::uint64_t allocations = allocations_;
  const std::uint64_t runs = heap_.statistics().runs;
  for (std::int64_t i = 0; i < members; ++i) array.push(i);
  require(allocations_ == allocations || heap_.statistics().runs != runs,
          "push() allocated what reserve() should have");
}

void Host::append_to_copy(const Value& string) {
  const rcheap::Statistics before = heap_.statistics();
  Value copy = string.deref();
  std::string wanted(copy.as_string());
  for (std::int64_t i = 0; i < kChurned; ++i) {
    copy.append("ab");
    wanted += "ab";
    if (i % 50 != 0) continue;
    const Value twin = heap_.string(wanted);
    require(copy == twin && std::hash<Value>()(copy) == std::hash<Value>()(twin),
            "a string that has grown differs from one made whole");
  }
  const rcheap::Statistics now = heap_.statistics();
  require(now.allocated - before.allocated <= kAllocationsToGrow ||
              now.destructors != before.destructors,
          "append() copies its string too often");
}

/// REQUIRES: the heap is at its limit.
void Host::check_shortage() {
  const rcheap::Statistics before = heap_.statistics();
  try {
    heap_.string(std::string(before.bytes, 'x'));
  } catch (const rcheap::OutOfMemory&) {
    const rcheap::Statistics now = heap_.statistics();
    require(now.spare_bytes == 0 && now.destructors == before.destructors &&
                now.shortages - before.shortages == now.runs - before.runs &&
                (now.runs != before.runs) == (heap_.automatic() && !pause_),
            "OutOfMemory came without freeing what could be, or after a destructor");
    return;
  }
  throw Mismatch("a string went past the memory limit");
}

void Host::trim() {
  const bool may_fail = allocations_to_failure_ != 0 || is_at_the_limit_;
  heap_.trim();
  const rcheap::Statistics now = heap_.statistics();
  require(now.spare_bytes == 0, "trim() left an empty slab");
  require(may_fail || heap_.is_collecting_in_slices() ||
              now.scratch_bytes <= kLeastScratch + kScratchAValue * (now.allocated - now.freed),
          "trim() left surplus scratch memory");
}

}  // namespace host
