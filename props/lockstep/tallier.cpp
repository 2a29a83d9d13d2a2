#include "lockstep/tallier.h"

#include <algorithm>
#include <utility>

// Null without AddressSanitizer.
extern "C" __attribute__((weak)) void* __asan_region_is_poisoned(void* start, std::size_t size);

namespace cyclecheck {
namespace {

/// A handle below this is taken to be a number.
constexpr std::uintptr_t kLowestAddress = std::uintptr_t{1} << 20;

bool is_unreachable(const Scene& scene, model::Id id) {
  return !scene.skims && !scene.survey.live()[id];
}

bool targets_garbage(const Scene& scene, const model::Place& place) {
  const model::Value weak = scene.heap.read(place).value_or(model::Value{});
  if (weak.kind != model::Kind::WeakRef) return false;
  const model::Value target = scene.heap.nodes[weak.id()].target;
  return target.is_node() && is_unreachable(scene, target.id());
}

bool was_found(const Scene& scene, model::Id id) {
  return scene.collection != nullptr && scene.collection->found(id);
}

}  // namespace

void Tallier::count(const Scene& scene, Fact fact, std::uint64_t times) {
  if (times == 0) return;
  if (!scene.in_shutdown) tally_[fact].count(times);
  if (fact == Fact::FailedAllocation) tally_.features |= kFailedAllocations;
  for (Listener* const listener : audience_) listener->counted(scene, fact);
}

void Tallier::statement_started(const Scene& scene, const model::Statement& statement) {
  if (scene.is_step()) count(scene, Fact::Step);
  count(scene, Fact::Statement);
  if (statement.op == model::Op::Throw) {
    count(scene, Fact::Exception);
    tally_.features |= kExceptions;
  }
  fetches_garbage_ =
      statement.op == model::Op::Deref && targets_garbage(scene, statement.places[1]);
}

void Tallier::applied(const Scene& scene, const model::Statement& statement,
                      const model::Effect& effect) {
  if (effect.did_nothing ||
      ((statement.op == model::Op::Collect || statement.op == model::Op::Slice) &&
       scene.collection != nullptr))
    count(scene, Fact::DidNothing);
  if (std::exchange(fetches_garbage_, false) && effect.stored.is_node())
    count(scene, Fact::WeakResurrection);
  count(scene, Fact::Separation, effect.separations);
  if (effect.did_nothing) return;
  if (scene.is_slicing && scene.collection == nullptr && place_count(statement.op) != 0)
    count(scene, Fact::EditBetweenSlices);
  if (has_kind(statement.op) && !is_during(statement.op))
    count(scene, is_store(statement.op) ? Fact::ValueOfKind : Fact::PartialCollection);
  if (has_kind(statement.op) && !scene.in_shutdown) {
    const std::size_t asked =
        model::index_of(asked_kinds_, scene.heap.sequence().kinds[statement.kind]);
    if (asked < asked_kinds_.size()) tally_.asked_kinds[asked].count();
  }
  tally_.features |= needs_of(statement) & ~(kAutomaticCollection | kDestructors);
  if (statement.op == model::Op::Array && scene.heap.sequence().has_counted_keys)
    tally_.features |= kCountedKeys;
  if (scene.heap.index >= kFirstNumber &&
      std::ranges::count(statement.places[0].path(), model::kIndexKey) != 0)
    tally_.features |= kWideKeys;
}

/// One free in each run tells whether the sanitizer would see a use after it.
void Tallier::statement_finished(const Scene& scene, const model::Statement& /*statement*/) {
  if (!scene.is_step() || sample_ == nullptr) return;
  ++tally_.frees_sampled;
  if (__asan_region_is_poisoned(const_cast<void*>(std::exchange(sample_, nullptr)), 1) != nullptr)
    ++tally_.frees_poisoned;
}

void Tallier::event(const Scene& scene, Event event, model::Value value) {
  switch (event) {
    case Event::Created:
      ++tally_.values;
      tally_.largest_heap = std::max(tally_.largest_heap, ++values_);
      break;
    case Event::Freed:
      --values_;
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
      if (!was_found(scene, value.id()) && !scene.skims && scene.survey.live()[value.id()])
        count(scene, Fact::Resurrection);
      break;
    case Event::BlockStarted: return count(scene, Fact::Block);
    case Event::CallbackStarted: return count(scene, Fact::Callback);
    case Event::CollectionStarted:
      freed_cycle_ = is_in_slices_ = false;
      count(scene, Fact::Collection);
      if (!scene.in_automatic_collection()) break;
      count(scene, Fact::AutomaticCollection);
      tally_.features |= kAutomaticCollection;
      break;
    case Event::SliceStarted: is_in_slices_ = true; return count(scene, Fact::Slice);
    case Event::CollectionFinished:
      if (is_in_slices_) count(scene, Fact::SlicedCollectionEnded);
      break;
    default: break;
  }
}

void Tallier::count_garbage(const Scene& scene, model::Id id) {
  if (!freed_cycle_ && scene.survey.is_held(id)) {
    freed_cycle_ = true;
    count(scene, Fact::CycleCollected);
  }
  const model::Node& node = scene.heap.nodes[id];
  if (node.kind == model::Kind::WeakMap) count(scene, Fact::EntryCollected, node.members.size());
  count(scene, Fact::EntryCollected,
        static_cast<std::uint64_t>(std::ranges::count_if(node.watchers, [&](model::Id map) {
          return scene.heap.nodes[map].kind == model::Kind::WeakMap &&
                 find(scene.heap.nodes[map], id) != nullptr;
        })));
}

void Tallier::pass_ended(const Scene& scene) {
  if (scene.collection == nullptr || scene.collection->is_idle || scene.skims) return;
  const std::vector<bool>& live = scene.survey.live();
  if (!scene.heap.select([&](model::Id id) { return was_found(scene, id) && live[id]; }).empty())
    count(scene, Fact::Resurrection);
}

}  // namespace cyclecheck
