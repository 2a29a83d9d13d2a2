#include "subjects/php/divergences.h"

#include <algorithm>
#include <map>
#include <optional>
#include <string_view>
#include <utility>

#include "subjects/php/known.h"
#include "subjects/php/reach.h"
#include "support/text.h"

namespace cyclecheck {
namespace {

using model::Cause;
using model::Heap;
using model::Id;
using model::Rule;

/// The garbage that would be live if a weak map held its values whatever their keys.
Ids held_only_by_maps(const Scene& scene, std::vector<Id> also) {
  const Heap& heap = scene.heap;
  const auto is_map = [&](Id id) { return heap.nodes[id].kind == model::Kind::WeakMap; };
  // The statement in progress may hold a map.
  if (scene.depth != 0) std::ranges::copy(heap.select(is_map), std::back_inserter(also));
  return difference(heap, with_strong_maps(heap).reachable(also), heap.reachable(also));
}

/// `family` is "Fiber" or "Generator", with which the names of its kinds start.
bool is_frame(const Heap& heap, Id id, const char* family) {
  const model::Node& node = heap.nodes[id];
  return node.made_by == model::Op::Frame &&
         heap.sequence().kinds[node.named_kind].starts_with(family);
}

bool has_dying_frame(const Heap& heap, const char* family) {
  const std::vector<bool> live = heap.reached_from(heap.variables());
  return !heap.select([&](Id id) { return is_frame(heap, id, family) && !live[id]; }).empty();
}

std::multiset<Id> entries_by_key(const Heap& heap) {
  std::multiset<Id> keys;
  for (const model::Node& node : heap.nodes) {
    if (node.kind != model::Kind::WeakMap) continue;
    for (const model::Member& entry : node.members) keys.insert(entry.key);
  }
  return keys;
}

bool is_held_by_own_entry(const Heap& heap, Id map) {
  if (heap.nodes[map].kind != model::Kind::WeakMap) return false;
  std::vector<Id> values;
  for (const model::Member& entry : heap.nodes[map].members) {
    if (entry.value.is_node()) values.push_back(entry.value.id());
  }
  return heap.reached_from(values)[map];
}

class Matcher final : public Listener {
 public:
  Matcher(long version, bool& is_suspect) : branch_(version / 100), is_suspect_(is_suspect) {}

  void event(const Scene& scene, Event event, model::Value value) override {
    if (event == Event::CollectionRepeated || event == Event::CollectionFinished)
      end_run(scene.heap);
    if (event == Event::CollectionStarted) kept_by_maps_.clear();
    if (event == Event::CollectionStarted && scene.in_automatic_collection()) note_interruption();
    if (event == Event::CollectionStarted || event == Event::CollectionRepeated) begin_run(scene);
    if (event == Event::CollectionFinished) note_held_by_temporaries(scene);
    if (event == Event::BlockStarted) running_.back().result = {};
    if (event == Event::DestructorStarted && is_frame(scene.heap, value.id(), "Fiber") &&
        !running_.empty() && running_.back().has_thrown)
      corrupt("fiber-dies-under-exception");
    if (event == Event::Created) forget(value.id());
    if (event == Event::Freed) note_freed(scene, value.id());
  }

  void pass_ended(const Scene& scene) override { note_untraced(scene.heap); }

  void statement_started(const Scene& scene, const model::Statement& statement) override {
    const Heap& heap = scene.heap;
    if (scene.is_step()) {
      watching_dead_keys_.clear();
      entries_ = entries_by_key(heap);
      for (auto& [name, ids] : lost_)
        std::erase_if(ids, [&](Id id) { return !heap.nodes[id].alive(); });
    }
    for (const model::Place& place : statement.operands()) note_use(heap, place);
    begin(heap, statement);
    if (statement.op == model::Op::Collect && scene.collection != nullptr)
      note_operands(heap, Trigger::CollectingAgain);
    if (statement.op != model::Op::Deref && statement.op != model::Op::WeakRef) return;
    const model::Value source = heap.read(statement.places[1]).value_or(model::Value{});
    if (statement.op == model::Op::Deref && source.kind == model::Kind::WeakRef) {
      fetches_dead_key_ = watching_dead_keys_.contains(source.id());
      note_fetch(heap, heap.nodes[source.id()].target);
    }
    if (statement.op == model::Op::WeakRef && source.kind == model::Kind::Object) {
      for (const Id weak : heap.select([&](Id id) { return heap.nodes[id].target == source; }))
        note_handed_out(heap.value_of(weak), "garbage-weakref-reused");
    }
  }
  void statement_finished(const Scene& /*scene*/, const model::Statement& /*statement*/) override {
    running_.pop_back();
  }
  void implicit_started(const Scene& scene, const model::Statement& statement) override {
    begin(scene.heap, statement);
  }
  void implicit_finished(const Scene& /*scene*/, const model::Statement& /*statement*/) override {
    running_.pop_back();
  }

  void failed(const Scene& scene, Failure& failure, const Tally& /*tally*/) override {
    failure.divergence = name_of_divergence(scene, failure);
  }

 private:
  /// A statement in progress.
  struct Running {
    const model::Statement* during = nullptr;
    const char* tearing = nullptr;  // the divergence of the holder which it stores into
    model::Value holder = {};
    std::optional<model::Place> bound = {};   // by `P = &Q`, if that releases a value
    bool is_interrupted = false;              // that release has started a collection
    std::optional<model::Value> result = {};  // of its assignment, until its block starts
    bool has_freed_shared_key = false;
    bool has_thrown = false;
    Ids operands = {};
  };

  bool applies(const KnownDivergence& known) const {
    return known.first <= branch_ && branch_ <= known.last;
  }
  bool applies(std::string_view name) const {
    return applies(*std::ranges::find(kKnownInPhp, name, &KnownDivergence::name));
  }

  /// Null if this kind has no such divergence in this version.
  const char* known_for(Trigger trigger, const Heap& heap, std::uint32_t kind) const {
    if (kind == model::kNoKind) return nullptr;
    const std::string word = " " + heap.sequence().kinds[kind] + " ";
    for (const KnownDivergence& known : kKnownInPhp) {
      if (known.trigger == trigger && applies(known) && contains(known.kinds, word))
        return known.name;
    }
    return nullptr;
  }
  const char* known_for(Trigger trigger, const Heap& heap, model::Value value) const {
    return value.is_node() ? known_for(trigger, heap, heap.nodes[value.id()].named_kind) : nullptr;
  }

  /// From here on PHP's heap is not the model's, and its memory may not be sound.
  void corrupt(const char* divergence) {
    if (divergence == nullptr || corruption_ != nullptr) return;
    corruption_ = divergence;
    is_suspect_ = true;
  }

  void forget(Id id) {
    for (auto& [name, ids] : lost_) ids.erase(id);
  }

  void begin(const Heap& heap, const model::Statement& statement) {
    if (is_store(statement.op) || statement.op == model::Op::Unset)
      note_overwrite(heap, statement.places[0]);
    if (is_store(statement.op)) note_key(heap, statement);
    for (Running& outer : running_) outer.has_thrown |= statement.op == model::Op::Throw;
    Running& running = running_.emplace_back();
    if (statement.op == model::Op::DuringStore && applies("result-read-late"))
      running.result = heap.read(statement.places[1]);
    if (is_during(statement.op)) running.during = &statement;
    for (const model::Place& place : statement.operands().subspan(is_store(statement.op) ? 1 : 0)) {
      const model::Value value = heap.read(place).value_or(model::Value{});
      if (value.is_node() && statement.op != model::Op::Unset) running.operands.insert(value.id());
    }
    if (statement.op == model::Op::Bind && applies("collects-in-a-bind") &&
        heap.slot(statement.places[0]).value_or(model::Value{}).is_node())
      running.bound = statement.places[0];
    if (!is_store(statement.op) || statement.places[0].depth == 0) return;
    running.holder = heap.read(statement.places[0].parent()).value_or(model::Value{});
    running.tearing = known_for(Trigger::UsingInAStore, heap, running.holder);
  }

  /// A store past a list's last member sets its next key, to a lower one too.
  void note_key(const Heap& heap, const model::Statement& store) {
    const model::Place& place = store.places[0];
    if (place.depth == 0 && !store.appends) return;
    const model::Value array =
        heap.read(store.appends ? place : place.parent()).value_or(model::Value{});
    if (array.kind != model::Kind::Array) return;
    const model::Node& node = heap.nodes[array.id()];
    std::uint64_t end = 0;
    for (const model::Member& member : node.members) {
      if (const auto key = number_of(heap.sequence(), member.key)) end = std::max(end, *key + 1);
    }
    if (store.appends) {
      if (has_lowered_next_key_ && end < node.next_key) corrupt("append-reuses-key");
    } else if (const auto key = number_of(heap.sequence(), heap.stored_key(place.path().back()))) {
      has_lowered_next_key_ |= *key >= end && *key + 1 < node.next_key;
    }
  }

  /// PHP reads an assignment's result from its place, once the old value's destructor is done.
  void note_overwrite(const Heap& heap, const model::Place& place) {
    const model::Value value = heap.read(place).value_or(model::Value{});
    for (const Running& running : running_) {
      const bool is_in_use =
          value.is_node() && (value == running.result || value == running.holder);
      if (running.result && (is_in_use || place == running.during->places[0]))
        corrupt("result-read-late");
    }
  }

  /// A bind releases the old value before it stores, so a collection finds that still in its place.
  void note_interruption() {
    if (!running_.empty()) running_.back().is_interrupted = running_.back().bound.has_value();
  }

  void note_use(const Heap& heap, model::Place place) {
    const auto is_destructor = [](const model::Frame& frame) { return frame.self.is_node(); };
    if (std::ranges::none_of(heap.frames, is_destructor)) return;
    for (;; place = place.parent()) {
      for (const Running& running : running_) {
        if (heap.read(place) == running.holder) corrupt(running.tearing);
        if (running.is_interrupted &&
            (running.bound->depth == 0 ? place == running.bound
                                       : heap.read(place) == running.holder))
          corrupt("collects-in-a-bind");
      }
      if (place.depth == 0) return;
    }
  }

  void note_fetch(const Heap& heap, model::Value target) {
    note_handed_out(target, "weak-resurrection-missed");
    const char* const known = known_for(Trigger::FetchingInAFree, heap, target);
    if (known == nullptr || heap.reached_from(heap.variables())[target.id()]) return;
    const Ids members = dependants(heap, {target.id()});
    const auto is_in_member = [&](const model::Frame& frame) {
      return frame.self.is_node() && members.contains(frame.self.id());
    };
    const auto is_freed = [&](const model::Member& member) {
      return member.value.is_node() && !heap.nodes[member.value.id()].alive();
    };
    if (heap.holders()[target.id()] == 0 || std::ranges::any_of(heap.frames, is_in_member) ||
        std::ranges::any_of(heap.nodes[target.id()].members, is_freed))
      corrupt(known);
  }

  void note_handed_out(model::Value value, const char* divergence) {
    if (!value.is_node() || !condemned_.contains(value.id())) return;
    fetched_condemned_ = is_suspect_ = true;
    revival_ = divergence;
  }

  void note_freed(const Scene& scene, Id id) {
    const Heap& heap = scene.heap;
    if (fetched_condemned_ && condemned_.contains(id)) condemned_.merge(dependants(heap, {id}));
    // The model frees a map at once, and PHP an entry at a time.
    const std::size_t maps = std::max(entries_by_key(heap).count(id), entries_.erase(id));
    if (maps == 0) return;
    if (maps > 1 && !running_.empty()) running_.back().has_freed_shared_key = true;
    note_leaving_key(scene, id, maps);
    const auto watches_key = [&](Id weak) { return heap.nodes[weak].target == heap.value_of(id); };
    for (const Id weak : heap.select(watches_key)) watching_dead_keys_.insert(weak);
  }

  /// The driver cannot tell whether a collection that started by itself came after a key's free.
  void note_leaving_key(const Scene& scene, Id key, std::size_t maps) {
    if (maps > 1 && scene.in_automatic_collection() && scene.heap.holders()[key] == 0 &&
        applies("key-of-two-maps"))
      corrupt("key-of-two-maps");
  }

  void note_untraced(const Heap& heap) {
    if (heap.sequence().kinds.empty()) return;
    for (const Id id : garbage_without(heap)) {
      if (const char* const known = known_for(Trigger::Holding, heap, heap.value_of(id)))
        lost_[known].merge(dependants(heap, {id}));
    }
  }

  void begin_run(const Scene& scene) {
    const Heap& heap = scene.heap;
    note_untraced(heap);
    condemned_ = garbage_without(heap, heap.pending());
    if (applies("map-value-strong")) kept_by_maps_.merge(held_only_by_maps(scene, {}));
    for (const Running& running : running_) {
      if (running.has_freed_shared_key && applies("key-of-two-maps")) corrupt("key-of-two-maps");
    }
    if (applies("map-ring-kept")) note_behind_entries(heap);
    if (applies("dead-map-behind-a-key")) note_lost_maps(heap);
  }

  /// Another bug may be what takes such a map out of the root buffer.
  void note_lost_maps(const Heap& heap) {
    for (const auto& [name, ids] : lost_) {
      for (const Id id : ids) {
        if (condemned_.contains(id) && is_held_by_own_entry(heap, id))
          corrupt("dead-map-behind-a-key");
      }
    }
  }

  /// PHP spares all that the run's destructors reach, through a map or a key alone too. What is
  /// still garbage then is no longer in the root buffer.
  void note_behind_entries(const Heap& heap) {
    std::vector<Id> pending = heap.pending();
    const std::vector<bool> live = heap.reachable();
    std::erase_if(pending, [&](Id id) { return live[id]; });
    for (const Id id : dependants(heap, {pending.begin(), pending.end()})) {
      if (!condemned_.contains(id)) continue;
      lost_["map-ring-kept"].insert(id);
      if (heap.nodes[id].kind == model::Kind::WeakMap) corrupt("dead-map-behind-a-key");
    }
  }

  void end_run(const Heap& heap) {
    if (std::exchange(fetched_condemned_, false)) {
      const std::vector<bool> needed = heap.reachable(heap.pending());
      const std::vector<std::uint32_t> holders = heap.holders();
      const auto dangles = [&](Id id) {
        return heap.nodes[id].alive() ? needed[id] : holders[id] != 0;
      };
      if (std::ranges::any_of(condemned_, dangles)) corrupt(revival_);
    }
    condemned_.clear();
  }

  /// A collection forgets the possible roots that it finds live, and not every release adds one.
  void note_held_by_temporaries(const Scene& scene) {
    const Heap& heap = scene.heap;
    // Garbage that outlasts a collection inside a destructor is held by the statement in progress.
    if (scene.depth != 0) lost_["temporary-not-rooted"].merge(garbage_without(heap));
    if (scene.depth == 0 && !running_.empty() && !running_.back().operands.empty()) {
      const Ids garbage = garbage_without(heap);
      for (const Id id : dependants(heap, running_.back().operands)) {
        if (garbage.contains(id)) lost_["temporary-not-rooted"].insert(id);
      }
    }
    if (heap.temporaries.empty()) return;
    note_operands(heap, Trigger::Collecting);
    if (has_dying_frame(heap, "Fiber")) note_operands(heap, Trigger::CollectingInAFiber);
  }

  void note_operands(const Heap& heap, Trigger trigger) {
    Ids operands;
    for (const model::Value value : heap.temporaries) {
      if (value.is_node()) operands.insert(value.id());
    }
    for (const Running& running : running_) {
      if (running.during == nullptr) continue;
      if (const char* const known = known_for(trigger, heap, running.during->kind))
        lost_[known].merge(dependants(heap, operands));
    }
  }

  std::string name_of_divergence(const Scene& scene, const Failure& failure) {
    const Heap& heap = scene.heap;
    const Rule rule = failure.rule();
    if (failure.cause == Cause::Killed || rule == Rule::Expect) return "";
    const std::multiset<Id> keys = entries_by_key(heap);
    for (const Id key : keys) note_leaving_key(scene, key, keys.count(key));
    if (corruption_ != nullptr) return corruption_;
    if (rule == Rule::Crash && !running_.empty() && running_.back().has_thrown &&
        has_dying_frame(heap, "Generator") && applies("generator-dies-under-exception"))
      return "generator-dies-under-exception";
    const bool loses_a_value =
        rule == Rule::LiveFreed || rule == Rule::DoubleFree || rule == Rule::Destructor;
    if ((rule == Rule::Crash && is_suspect_) ||
        (fetched_condemned_ && loses_a_value &&
         covers(dependants(heap, condemned_), failure.values))) {
      return revival_;
    }
    if (rule == Rule::Weak && fetches_dead_key_ && applies("weak-cleared-one-by-one"))
      return "weak-cleared-one-by-one";
    return rule == Rule::GarbageKept ? why_kept(scene, failure.values) : "";
  }

  /// The first divergence that keeps one of `values`, if between them they keep all.
  std::string why_kept(const Scene& scene, const std::vector<Id>& values) {
    const Heap& heap = scene.heap;
    if (applies("map-value-strong")) {
      kept_by_maps_.merge(held_only_by_maps(scene, heap.pending()));
      lost_["map-value-strong"] = kept_by_maps_;
    }
    Ids all;
    std::string first;
    for (const KnownDivergence& known : kKnownInPhp) {
      if (!applies(known)) continue;
      Ids kept = dependants(heap, lost_[known.name]);
      if (covers(kept, values)) return known.name;
      if (first.empty() && std::ranges::any_of(values, [&](Id id) { return kept.contains(id); }))
        first = known.name;
      all.merge(kept);
    }
    return covers(all, values) ? first : "";
  }

  long branch_;
  bool& is_suspect_;
  std::vector<Running> running_;
  const char* corruption_ = nullptr;
  std::map<std::string, Ids> lost_;  // by divergence, what PHP may never collect
  Ids condemned_;                    // garbage that no pending destructor reached as this run began
  bool fetched_condemned_ = false;
  bool has_lowered_next_key_ = false;
  const char* revival_ = "";       // the divergence by which that was done
  Ids kept_by_maps_;               // in this collection
  std::multiset<Id> entries_;      // as this step began
  Ids watching_dead_keys_;         // weak references to the map keys freed in this step
  bool fetches_dead_key_ = false;  // of the latest `deref`
};

}  // namespace

std::unique_ptr<Listener> php_divergence_matcher(long version, bool& is_suspect) {
  return std::make_unique<Matcher>(version, is_suspect);
}

}  // namespace cyclecheck
