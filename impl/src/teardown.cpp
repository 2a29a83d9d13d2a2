// The end of a heap, after its destructors have run.
//
// What is left is kept by handles that the heap cannot see: inside its own native values and
// resources, inside its classes' destructors, or outside it. Only destroying the first two tells
// them from the third. Values with a handle of the third sort stay as empty shells, and the Core
// with them, so that releasing such a handle is safe and using it throws.
#include <algorithm>
#include <map>
#include <optional>

#include "kinds.h"
#include "snapshot.h"

namespace rcheap::detail {
namespace {

/// How many values there are of each class or kind.
using Tally = std::map<std::string, std::size_t>;

/// The commonest first: "1000 Button, 2 array".
std::string describe(const Tally& tally) {
  std::vector<std::pair<std::string, std::size_t>> rows(tally.begin(), tally.end());
  std::stable_sort(rows.begin(), rows.end(),
                   [](const auto& a, const auto& b) { return a.second > b.second; });
  std::string text;
  for (const auto& [sort, count] : rows)
    text += (text.empty() ? "" : ", ") + std::to_string(count) + " " + sort;
  return text;
}

void take_count(const Value& held) { --Access::cell(held)->count; }

/// Runs the value's close hook or C++ destructor, unless that has been done.
void run_hook(Core& core, Cell* cell) {
  if (kind_of(cell) == Kind::Resource) {
    auto* const resource = static_cast<Resource*>(cell);
    if (resource->close != nullptr) resource->close(resource->data);
    resource->close = nullptr;
  } else if (has(cell, kNative)) {
    auto* const object = static_cast<Object*>(cell);
    if (WeakReference* const reference = core.weak.reference_to(object)) core.weak.clear(reference);
    for_each_held(core, cell, [](const Value& held, Hold hold) {
      if (hold.as == Hold::As::Field) take_count(held);
    });
    destroy_native(core, object);
    object->info &= ~(kNative | kDirect);
  }
}

/// Takes the counts of what the value holds, and makes null what a handle could read with no call.
void empty_out(Core& core, Cell* cell) {
  for_each_held(core, cell, [](const Value& held, Hold /*hold*/) { take_count(held); });
  if (kind_of(cell) == Kind::Reference) Access::forget(static_cast<Reference*>(cell)->value);
  if (kind_of(cell) == Kind::WeakMap)
    core.weak.for_each_entry(cell, [](WeakEntry& entry) { Access::forget(entry.value); });
}

/// The values that lost an untraced holder to the hooks.
Tally kept_by_hooks(const Snapshot& before) {
  Tally kept;
  for (std::size_t number = 0; number < before.size(); ++number) {
    const Cell* const cell = before.cell(number);
    if (is_traced(kind_of(cell)) && cell->count <= before.untraced_holders(number))
      ++kept[sort_of(cell)];
  }
  return kept;
}

void report(const Core& core, const Snapshot& left, const Tally& kept) {
  Tally all;
  Tally outliving;
  for (std::size_t number = 0; number < left.size(); ++number) {
    ++all[sort_of(left.cell(number))];
    if (left.cell(number)->count != 0) ++outliving[sort_of(left.cell(number))];
  }
  if (kept.empty() && outliving.empty()) return;
  std::string text = "a heap ended with these values left: " + describe(all);
  if (!kept.empty()) text += "\n  kept by a handle that no trace hook names: " + describe(kept);
  if (!outliving.empty())
    text += "\n  kept by a handle that outlives the heap: " + describe(outliving);
  core.warn(text);
}

/// Does `action`, which only improves the end of a heap, as far as memory allows.
template <typename Action>
void if_memory_allows(Action action) noexcept {
  try {
    action();
  } catch (const std::bad_alloc&) {
    // The order of memory serves, with no report.
  }
}

}  // namespace

void Core::tear_down() noexcept {
  freeing = true;
  observer = nullptr;
  std::optional<Snapshot> left;
  std::vector<Cell*> order;
  if_memory_allows([&] { order = left.emplace(*this).holders_first(); });

  // With one more count each, the handles that the hooks release free nothing.
  const auto for_each_counted = [this](auto visit) {
    for_each_cell([&visit](Cell* cell) {
      if (cell->count != kImmortal) visit(cell);
    });
  };
  for_each_counted([](Cell* cell) { ++cell->count; });
  for (Cell* const cell : order) run_hook(*this, cell);
  for_each_counted([this](Cell* cell) { run_hook(*this, cell); });
  for_each_counted([this](Cell* cell) { empty_out(*this, cell); });
  Tally kept;
  // An abandoned heap has its garbage too.
  if (left && !abandoned) if_memory_allows([&] { kept = kept_by_hooks(*left); });

  exception = nullptr;
  budget.forget_hook();
  for (const auto& layout : classes) {
    layout->destructor = nullptr;
    layout->slot_count = 0;
  }
  for_each_counted([this](Cell* cell) { users += --cell->count != 0 ? 1 : 0; });
  has_ended = true;
  if (left) if_memory_allows([&] { report(*this, *left, kept); });
  warn_hook = nullptr;
  pool.trim();
}

void Core::leave() noexcept {
  if (--users == 0) delete this;
}

}  // namespace rcheap::detail
