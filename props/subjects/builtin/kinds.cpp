#include "subjects/builtin/kinds.h"

#include <string_view>
#include <utility>

#include "subjects/builtin/native.h"

namespace cyclecheck {

void NativeObject::trace(rcheap::Tracer& tracer) {
  if (made_by_ != Op::Sealed) return trace_members(tracer);
  for_each([&](std::uint32_t /*key*/, Member& member) { tracer(member); });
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

void Watchers::add(const void* watcher, const void* target) {
  watchers_[watches_[watcher] = {target, ++added_}] = watcher;
}

void Watchers::freed(const void* value) {
  if (const auto own = watches_.extract(value)) watchers_.erase(own.mapped());
  for (auto at = watchers_.lower_bound({value, 0});
       at != watchers_.end() && at->first.first == value; at = watchers_.erase(at))
    watchers_[watches_[at->second] = {nullptr, at->first.second}] = at->second;
}

const void* Watchers::take_due() {
  if (watchers_.empty() || watchers_.begin()->first.first != nullptr) return nullptr;
  const void* const watcher = watchers_.extract(watchers_.begin()).mapped();
  watches_.erase(watcher);
  return watcher;
}

}  // namespace cyclecheck
