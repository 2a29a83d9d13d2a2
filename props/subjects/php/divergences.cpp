#include "subjects/php/divergences.h"

#include <algorithm>
#include <set>
#include <utility>

namespace cyclecheck {
namespace {

using model::Cause;
using model::Heap;
using model::Id;
using model::Rule;
using Ids = std::set<Id>;

constexpr long kVersionWithEphemerons = 80300;

std::vector<Id> pending_objects(const Heap& heap) {
  return heap.select([&](Id id) { return heap.nodes[id].pending(); });
}

/// The nodes in `some` and not in `others`.
Ids difference(const Heap& heap, const std::vector<bool>& some, const std::vector<bool>& others) {
  const std::vector<Id> ids = heap.select([&](Id id) { return some[id] && !others[id]; });
  return {ids.begin(), ids.end()};
}

/// The garbage that would be live if a weak map held its values whatever their keys.
Ids held_only_by_maps(const Scene& scene, std::vector<Id> also) {
  const Heap& heap = scene.heap;
  Heap strong = heap;
  for (const Id map :
       heap.select([&](Id id) { return heap.nodes[id].kind == model::Kind::WeakMap; })) {
    strong.nodes[map].kind = model::Kind::Array;
    if (scene.depth != 0) also.push_back(map);  // the statement in progress may hold it
  }
  return difference(heap, strong.reachable(also), heap.reachable(also));
}

/// `ids` and what depends on them: their members, and the entries of which they are map or key.
Ids reached_from(Heap heap, const Ids& ids) {
  heap.globals.clear();
  heap.frames.clear();
  for (model::Node& map : heap.nodes) {
    if (map.kind != model::Kind::WeakMap) continue;
    map.kind = model::Kind::Array;
    for (const model::Member& entry : map.members) heap.nodes[entry.key].members.push_back(entry);
  }
  return difference(heap, heap.reachable({ids.begin(), ids.end()}),
                    std::vector<bool>(heap.nodes.size()));
}

bool covers(const Ids& ids, const std::vector<Id>& values) {
  return !values.empty() && std::ranges::all_of(values, [&](Id id) { return ids.contains(id); });
}

class Matcher final : public Listener {
 public:
  Matcher(long version, bool& is_suspect) : version_(version), is_suspect_(is_suspect) {}

  void event(const Scene& scene, Event event, model::Value value) override {
    if (event == Event::CollectionRepeated || event == Event::CollectionFinished)
      end_run(scene.heap);
    if (event == Event::CollectionStarted) kept_by_maps_.clear();
    if (event == Event::CollectionStarted || event == Event::CollectionRepeated) begin_run(scene);
    if (event == Event::CollectionFinished && scene.depth != 0)
      note_held_by_temporaries(scene.heap);
    if (event == Event::Freed) note_freed(scene.heap, value.id());
  }

  void statement_started(const Scene& scene, const model::Statement& statement) override {
    if (scene.depth == 0) {
      watching_dead_keys_.clear();
      std::erase_if(unrooted_, [&](Id id) { return !scene.heap.nodes[id].alive(); });
    }
    if (statement.op != model::Op::Deref && statement.op != model::Op::WeakRef) return;
    const Heap& heap = scene.heap;
    const model::Value source = heap.read(statement.places[1]).value_or(model::Value{});
    if (statement.op == model::Op::Deref && source.kind == model::Kind::WeakRef) {
      fetches_dead_key_ = watching_dead_keys_.contains(source.id());
      note_handed_out(heap.nodes[source.id()].target, "weak-resurrection-missed");
    }
    if (statement.op == model::Op::WeakRef && source.kind == model::Kind::Object) {
      for (const Id weak : heap.select([&](Id id) { return heap.nodes[id].target == source; })) {
        note_handed_out(heap.value_of(weak), "garbage-weakref-reused");
      }
    }
  }

  void failed(const Scene& scene, Failure& failure, const Tally& /*tally*/) override {
    failure.divergence = name_of_divergence(scene, failure);
  }

 private:
  void note_handed_out(model::Value value, const char* divergence) {
    if (!value.is_node() || !condemned_.contains(value.id())) return;
    fetched_condemned_ = is_suspect_ = true;
    if (!freed_unseen_) revival_ = divergence;
  }

  void note_freed(const Heap& heap, Id id) {
    if (fetched_condemned_ && condemned_.contains(id)) condemned_.merge(reached_from(heap, {id}));
    const bool is_key = std::ranges::any_of(heap.nodes, [&](const model::Node& map) {
      return map.kind == model::Kind::WeakMap && find(map, id) != nullptr;
    });
    const auto watches_key = [&](Id weak) {
      return is_key && heap.nodes[weak].target == heap.value_of(id);
    };
    for (const Id weak : heap.select(watches_key)) watching_dead_keys_.insert(weak);
  }

  void begin_run(const Scene& scene) {
    const Heap& heap = scene.heap;
    const std::vector<Id> pending = pending_objects(heap);
    condemned_ =
        difference(heap, std::vector<bool>(heap.nodes.size(), true), heap.reachable(pending));
    kept_by_maps_.merge(held_only_by_maps(scene, {}));
  }

  void end_run(const Heap& heap) {
    if (std::exchange(fetched_condemned_, false)) {
      const std::vector<bool> needed = heap.reachable(pending_objects(heap));
      const std::vector<std::uint32_t> holders = heap.holders();
      const auto dangles = [&](Id id) {
        return heap.nodes[id].alive() ? needed[id] : holders[id] != 0;
      };
      freed_unseen_ = freed_unseen_ || std::ranges::any_of(condemned_, dangles);
    }
    condemned_.clear();
  }

  /// Garbage that outlasts a collection inside a destructor is held by the statement in progress.
  void note_held_by_temporaries(const Heap& heap) {
    unrooted_.merge(difference(heap, std::vector<bool>(heap.nodes.size(), true), heap.reachable()));
  }

  std::string name_of_divergence(const Scene& scene, const Failure& failure) {
    const Heap& heap = scene.heap;
    const Rule rule = failure.rule();
    if (failure.cause == Cause::Killed || rule == Rule::Expect) return "";
    const bool loses_a_value =
        rule == Rule::LiveFreed || rule == Rule::DoubleFree || rule == Rule::Destructor;
    if (freed_unseen_ || (rule == Rule::Crash && is_suspect_) ||
        (fetched_condemned_ && loses_a_value &&
         covers(reached_from(heap, condemned_), failure.values))) {
      return revival_;
    }
    if (rule == Rule::Weak && fetches_dead_key_) return "weak-cleared-one-by-one";
    if (rule != Rule::GarbageKept) return "";
    if (version_ < kVersionWithEphemerons) {
      kept_by_maps_.merge(held_only_by_maps(scene, pending_objects(heap)));
      if (covers(kept_by_maps_, failure.values)) return "map-value-strong";
    }
    return covers(reached_from(heap, unrooted_), failure.values) ? "temporary-not-rooted" : "";
  }

  long version_;
  bool& is_suspect_;
  Ids condemned_;  // garbage that no pending destructor reached as this run began
  bool fetched_condemned_ = false;
  const char* revival_ = "";       // the divergence by which that was done
  bool freed_unseen_ = false;      // a condemned value came back, and PHP has freed it since
  Ids kept_by_maps_;               // in this collection
  Ids unrooted_;                   // outlasted a collection inside a destructor, as garbage
  Ids watching_dead_keys_;         // weak references to the map keys freed in this step
  bool fetches_dead_key_ = false;  // of the latest `deref`
};

}  // namespace

std::unique_ptr<Listener> php_divergence_matcher(long version, bool& is_suspect) {
  return std::make_unique<Matcher>(version, is_suspect);
}

}  // namespace cyclecheck
