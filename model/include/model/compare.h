// What a subject shows of itself must be what the model has. Each function may throw Violation.
#pragma once

#include <cstdint>
#include <set>
#include <vector>

#include "model/heap.h"

namespace model {

struct Totals {
  std::uint64_t live_values = 0;
  std::uint64_t destructors = 0;
  std::uint64_t collections = 0;
  std::uint64_t collected = 0;
  bool operator==(const Totals&) const = default;
};

/// What `expect` may ask about, by the objects' numbers.
struct History {
  std::set<std::uint32_t> unfreed;
  std::set<std::uint32_t> destructed;  // whose destructors have started
  std::uint64_t collected = 0;         // by the latest collection to end
};

void compare_variable(const Heap& heap, std::uint32_t variable, Value seen);
/// `seen` is in the form of Node::members, and may be reordered.
void compare_members(const Heap& heap, Id id, std::vector<Member>& seen);
/// Of the node's `holders`, all but `sure_holders` may have let go of it.
void compare_count(const Heap& heap, Id id, std::uint64_t seen, std::uint32_t holders,
                   std::uint32_t sure_holders);
/// `heard` is what the subject's events add up to.
void compare_totals(const Totals& seen, const Totals& heard);
void check_expectation(const Heap& heap, const History& history, const Statement& statement);

}  // namespace model
