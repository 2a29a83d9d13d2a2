#include "model/slices.h"

#include <utility>

namespace model {

void SlicedCollections::begin(const std::vector<bool>& garbage) {
  is_in_progress_ = true;
  for (Id id = 0; id < garbage.size(); ++id) {
    std::uint64_t& since = heap_.nodes[id].garbage_since;
    if (garbage[id] && since == 0) since = ended_ + 1;
  }
}

void SlicedCollections::end(bool is_cut_short) {
  is_in_progress_ = false;
  released_ = decltype(released_)();
  if (!is_cut_short) ++ended_;
}

// Whatever leads to old garbage is old garbage too, so the walk can stop at any other value.
void SlicedCollections::used(Value value) {
  if (!value.is_node() || heap_.nodes[value.id()].garbage_since == 0) return;
  for (std::vector<Value> todo = {value}; !todo.empty();) {
    const Value next = todo.back();
    todo.pop_back();
    if (!next.is_node() || std::exchange(heap_.nodes[next.id()].garbage_since, 0) == 0) continue;
    for (const Member& member : heap_.nodes[next.id()].members) todo.push_back(member.value);
    for (const Value entry : heap_.values_under(next.id())) todo.push_back(entry);
  }
}

std::vector<Id> SlicedCollections::overdue() const {
  return heap_.select([&](Id id) {
    const std::uint64_t since = heap_.nodes[id].garbage_since;
    return since != 0 && ended_ + 1 - since >= allowed_collections;
  });
}

bool SlicedCollections::excuses(Promise promise, Id id) const {
  if (!is_in_progress_) return false;
  return promise == Promise::GarbageStaysWhole || promise == Promise::DestructsInTurn ||
         (promise == Promise::FreesAtZero &&
          (heap_.nodes[id].has_been_garbage || may_have_unseen_holder(id)));
}

}  // namespace model
