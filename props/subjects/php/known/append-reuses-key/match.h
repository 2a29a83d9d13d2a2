#pragma once

#include "subjects/known/known_bug.h"

namespace cyclecheck::php::append_reuses_key {

struct Match : BugMatch {
  static constexpr CauseSet kCauses = kFreedInUse | kLeaked;
  bool has_lowered_next_key = false;  // of some array, or of one that a copy was made from

  void statement_started(const Scene& scene, const model::Statement& statement) override {
    const model::Heap& heap = scene.heap;
    const Running& store = history->running.back();
    if (!is_store(statement.op) || store.holder.kind != model::Kind::Array) return;
    if (statement.appends && !has_lowered_next_key) return;
    const model::Node& array = heap.nodes[store.holder.id()];
    std::uint64_t end = 0;
    for (const model::Member& member : array.members) {
      if (const auto key = number_of(heap.sequence(), member.key)) end = std::max(end, *key + 1);
    }
    if (statement.appends) {
      if (end < array.next_key) touch(heap, nodes_among({store.holder, store.source}));
    } else if (const auto key =
                   number_of(heap.sequence(), heap.stored_key(store.target.path().back()))) {
      has_lowered_next_key |= *key >= end && *key + 1 < array.next_key;
    }
  }
};

}  // namespace cyclecheck::php::append_reuses_key
