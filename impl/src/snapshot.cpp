#include "snapshot.h"

#include <algorithm>
#include <functional>

namespace rcheap::detail {
namespace {

/// A container may have poisoned the part of itself that it does not use.
RCHEAP_READS_POISON const void* word_at(const void* payload, std::size_t index) {
  using Word [[gnu::may_alias]] = const void*;
  return static_cast<const Word*>(payload)[index];
}

using Graph = std::vector<std::vector<std::size_t>>;

/// The order in which depth-first searches, from each start in turn, finish the vertices.
std::vector<std::size_t> finishing_order(const std::vector<std::size_t>& starts,
                                         const Graph& edges) {
  struct Task {
    std::size_t vertex;
    bool finishes;
  };
  std::vector<std::size_t> order;
  std::vector<bool> is_begun(edges.size());
  std::vector<Task> tasks;
  for (const std::size_t start : starts) {
    for (tasks.push_back({start, false}); !tasks.empty();) {
      const Task task = tasks.back();
      tasks.pop_back();
      if (task.finishes) order.push_back(task.vertex);
      if (is_begun[task.vertex]) continue;
      is_begun[task.vertex] = true;
      tasks.push_back({task.vertex, true});
      for (const std::size_t next : edges[task.vertex]) tasks.push_back({next, false});
    }
  }
  return order;
}

}  // namespace

Snapshot::Snapshot(const Core& core) : core_(core) {
  cells_.reserve(core.live_values());
  core.for_each_cell([this](Cell* cell) {
    if (cell->count != kImmortal) cells_.push_back(cell);
  });
  std::sort(cells_.begin(), cells_.end(), std::less<>());
  untraced_.reserve(size());
  for (const Cell* const cell : cells_) untraced_.push_back(cell->count);
  for (Cell* const cell : cells_) {
    for_each_held(core, cell, [&](const Value& held, Hold /*hold*/) {
      if (untraced_[number_of(held.identity())]-- == 0) fatal(Core::kNotHeld);
    });
  }
}

std::size_t Snapshot::number_of(const void* address) const {
  const auto found =
      std::lower_bound(cells_.begin(), cells_.end(), address, std::less<const void*>());
  return found != cells_.end() && *found == address
             ? static_cast<std::size_t>(found - cells_.begin())
             : size();
}

std::vector<std::size_t> Snapshot::seemingly_held_by(std::size_t number) const {
  std::vector<std::size_t> held;
  if (!has(cell(number), kNative)) return held;
  auto* const object = static_cast<Object*>(cell(number));
  for (std::size_t i = 0; i < class_of(object).native.size / sizeof(void*); ++i) {
    const std::size_t other = number_of(word_at(object->payload(), i));
    if (other != size() && untraced_[other] != 0) held.push_back(other);
  }
  // A traced field has an address too, and so has EnableHandleFromThis.
  const auto forget_one = [&](std::size_t other) {
    if (const auto found = std::find(held.begin(), held.end(), other); found != held.end())
      held.erase(found);
  };
  for_each_field(object, [&](const Value& field) { forget_one(number_of(field.identity())); });
  std::erase(held, number);
  return held;
}

// A cycle has to be cut somewhere. The second search keeps the cut away from untraced handles,
// which a C++ destructor can use, where its traced fields are null.
std::vector<Cell*> Snapshot::holders_first() const {
  Graph held(size());
  Graph seeming_holders(size());
  std::vector<std::size_t> order(size());
  for (std::size_t number = 0; number < size(); ++number) {
    order[number] = number;
    held[number] = seemingly_held_by(number);
    for (const std::size_t other : held[number]) seeming_holders[other].push_back(number);
    for_each_held(core_, cell(number), [&](const Value& value, Hold /*hold*/) {
      held[number].push_back(number_of(value.identity()));
    });
  }
  order = finishing_order(order, held);
  std::reverse(order.begin(), order.end());
  std::vector<Cell*> cells;
  cells.reserve(size());
  for (const std::size_t number : finishing_order(order, seeming_holders))
    cells.push_back(cell(number));
  return cells;
}

}  // namespace rcheap::detail
