#include "lockstep/tallier.h"

#include <utility>

#include "lockstep/subject_type.h"

// Null without AddressSanitizer.
extern "C" __attribute__((weak)) void* __asan_region_is_poisoned(void* start, std::size_t size);

namespace cyclecheck {
namespace {

/// A handle below this is taken to be a number.
constexpr std::uintptr_t kLowestAddress = std::uintptr_t{1} << 20;

bool targets_garbage(const model::Heap& heap, const model::Place& place) {
  const model::Value weak = heap.read(place).value_or(model::Value{});
  if (weak.kind != model::Kind::WeakRef) return false;
  const model::Value target = heap.nodes[weak.id()].target;
  return target.is_node() && !heap.reachable()[target.id()];
}

bool was_found(const Scene& scene, model::Id id) {
  return scene.collection != nullptr && scene.collection->found(id);
}

}  // namespace

void Tallier::count(const Scene& scene, Fact fact, std::uint64_t times) {
  if (times == 0) return;
  if (!scene.in_shutdown) tally_[fact].count(times);
  for (Listener* const listener : audience_) listener->counted(scene, fact);
}

void Tallier::statement_started(const Scene& scene, const model::Statement& statement) {
  if (scene.depth == 0) count(scene, Fact::Step);
  count(scene, Fact::Statement);
  if (statement.op == model::Op::Throw) {
    count(scene, Fact::Exception);
    tally_.features |= kExceptions;
  }
  fetches_garbage_ =
      statement.op == model::Op::Deref && targets_garbage(scene.heap, statement.places[1]);
}

void Tallier::applied(const Scene& scene, const model::Statement& statement,
                      const model::Effect& effect) {
  if (effect.did_nothing || (statement.op == model::Op::Collect && scene.collection != nullptr))
    count(scene, Fact::DidNothing);
  if (std::exchange(fetches_garbage_, false) && effect.stored.is_node())
    count(scene, Fact::WeakResurrection);
  count(scene, Fact::Separation, effect.separations);
  if (!effect.did_nothing) tally_.features |= needs_of(statement.op) & ~kAutomaticCollection;
}

/// One free in each run tells whether the sanitizer would see a use after it.
void Tallier::statement_finished(const Scene& scene, const model::Statement& /*statement*/) {
  if (scene.depth != 0 || sample_ == nullptr) return;
  ++tally_.frees_sampled;
  if (__asan_region_is_poisoned(const_cast<void*>(std::exchange(sample_, nullptr)), 1) != nullptr)
    ++tally_.frees_poisoned;
}

void Tallier::event(const Scene& scene, Event event, model::Value value) {
  switch (event) {
    case Event::Created: ++tally_.values; break;
    case Event::Freed:
      if (was_found(scene, value.id())) count_garbage(scene, value.id());
      if (std::exchange(wants_sample_, false) && __asan_region_is_poisoned != nullptr &&
          reinterpret_cast<std::uintptr_t>(scene.handle) >= kLowestAddress)
        sample_ = scene.handle;
      break;
    case Event::DestructorStarted:
      count(scene, Fact::Destructor);
      tally_.features |= kDestructors;
      if (was_found(scene, value.id())) count(scene, Fact::DestructorInCollection);
      break;
    case Event::DestructorFinished:
      if (!was_found(scene, value.id()) && scene.heap.reachable()[value.id()])
        count(scene, Fact::Resurrection);
      break;
    case Event::CollectionStarted:
      freed_cycle_ = false;
      count(scene, Fact::Collection);
      if (!scene.in_automatic_collection()) break;
      count(scene, Fact::AutomaticCollection);
      tally_.features |= kAutomaticCollection;
      break;
    default: break;
  }
}

void Tallier::count_garbage(const Scene& scene, model::Id id) {
  if (!freed_cycle_ && scene.heap.holders()[id] != 0) {
    freed_cycle_ = true;
    count(scene, Fact::CycleCollected);
  }
  for (model::Id map = 0; map < scene.heap.nodes.size(); ++map) {
    const model::Node& node = scene.heap.nodes[map];
    if (node.kind != model::Kind::WeakMap) continue;
    count(scene, Fact::EntryCollected,
          map == id                   ? node.members.size()
          : find(node, id) != nullptr ? 1
                                      : 0);
  }
}

void Tallier::pass_ended(const Scene& scene) {
  if (scene.collection == nullptr || scene.collection->is_idle) return;
  const std::vector<bool> live = scene.heap.reachable();
  if (!scene.heap.select([&](model::Id id) { return was_found(scene, id) && live[id]; }).empty())
    count(scene, Fact::Resurrection);
}

}  // namespace cyclecheck
