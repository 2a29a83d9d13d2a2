#include "subjects/builtin/kinds.h"

#include <algorithm>
#include <string_view>
#include <utility>

#include "subjects/builtin/native.h"

namespace cyclecheck {

void NativeObject::trace(rcheap::Tracer& tracer) {
  if (made_by == Op::Sealed) return typed ? tracer(typed) : tracer(at(sealed_key));
  for (rcheap::Field& field : fields) tracer(field);
  for (auto& [key, field] : wide_fields) tracer(field);
}

void operate(const Statement& statement, Events& events,
             const std::function<const rcheap::Value&()>& read, const std::function<void()>& store,
             const rcheap::Value*& self) {
  // NOLINTNEXTLINE(performance-unnecessary-copy-initialization): the copy is the hold
  const rcheap::Value operand = read();
  if (statement.op == Op::DuringStore) store();
  const bool loops =
      std::string_view(statement.kind) == "Loop" &&
      (operand.kind() == rcheap::Kind::Array || operand.kind() == rcheap::Kind::WeakMap);
  const rcheap::Value* const outer = self;
  if (statement.op == Op::Resume) self = &operand;
  for (std::size_t turn = 0; turn < (loops ? operand.size() : 1); ++turn) {
    if (events.run_block() != kGoOn) break;
  }
  self = outer;
  events.released();
}

void collect_young(rcheap::Heap& heap) { heap.collect(); }

void Watchers::freed(const void* value) {
  std::erase_if(watches_, [&](const Watch& watch) { return watch.watcher == value; });
  for (Watch& watch : watches_) {
    if (watch.target == value) watch.target = nullptr;
  }
}

const void* Watchers::take_due() {
  const auto due = std::ranges::find(watches_, nullptr, &Watch::target);
  if (due == watches_.end()) return nullptr;
  const void* const watcher = due->watcher;
  watches_.erase(due);
  return watcher;
}

}  // namespace cyclecheck
