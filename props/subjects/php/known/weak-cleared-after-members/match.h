#pragma once

#include "subjects/known/known_bug.h"

namespace cyclecheck::php::weak_cleared_after_members {

struct Match : BugMatch {
  static constexpr CauseSet kCauses = kFreedInUse | kLeaked;
  void statement_started(const Scene& scene, const model::Statement& statement) override {
    const model::Heap& heap = scene.heap;
    const model::Value weak = history->running.back().source;
    if (statement.op != model::Op::Deref || weak.kind != model::Kind::WeakRef) return;
    const model::Value target = heap.nodes[weak.id()].target;
    if (!is_of_kind(heap, target,
                    {"AppendIterator",
                     "CachingIterator",
                     "CallbackFilterIterator",
                     "Finished",
                     "FixedArrayIterator",
                     "GeneratorYielded",
                     "HeapLoop",
                     "IteratorIterator",
                     "ListLoop",
                     "MethodFilterIterator",
                     "NestedFilterIterator",
                     "Recursive",
                     "ReflectionFunction",
                     "ReflectionObject",
                     "RegexIterator",
                     "SplFixedArray",
                     "Sqlite",
                     "UnstartedFiber",
                     "UserIterator",
                     "WeakMapIterator",
                     "XmlHandler"}) ||
        heap.reached_from(heap.variables())[target.id()])
      return;
    const Ids members = with_dependants(heap, {target.id()});
    const auto is_freed = [&](model::Id id) { return !heap.nodes[id].alive(); };
    const auto is_in_member = [&](const model::Frame& frame) {
      return frame.self.is_node() && members.contains(frame.self.id());
    };
    if (heap.holders()[target.id()] == 0 || std::ranges::any_of(heap.frames, is_in_member) ||
        std::ranges::any_of(members, is_freed))
      corrupt(heap, members);
  }
};

}  // namespace cyclecheck::php::weak_cleared_after_members
