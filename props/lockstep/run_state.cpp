#include "lockstep/run_state.h"

#include <algorithm>

#include "model/describe.h"

namespace cyclecheck {
namespace {

/// Puts a failure's circumstances into words, while the heap is still there.
void narrate(const Scene& scene, Failure& failure) {
  constexpr std::size_t kMostNames = 8;
  constexpr std::size_t kMostRoutines = 4;
  for (const model::Id id : failure.values) {
    if (failure.names.size() < kMostNames) failure.names.push_back(describe(scene.heap, id));
  }
  const auto add = [&](const std::string& part) {
    failure.during += (failure.during.empty() ? "" : ", in ") + part;
  };
  for (std::size_t depth = scene.depth;; --depth) {
    if (scene.collection != nullptr && depth == scene.collection_depth)
      add(std::string(scene.in_automatic_collection() ? "an automatic " : "a ") +
          (scene.in_slice() ? "slice" : "collection"));
    if (depth == 0) break;
    if (scene.depth - depth >= kMostRoutines) continue;
    const std::string& name =
        scene.heap.sequence().routines[scene.routines[depth - 1].routine].name;
    const model::Value self = scene.heap.frames[depth - 1].self;
    add(self.is_node() ? name + " for " + describe(scene.heap, self) : name);
  }
  if (scene.is_slicing && scene.collection == nullptr) add("an unfinished collection in slices");
}

}  // namespace

// What a subject frees unreported is best worked out by a walk for each event.
RunState::RunState(const SubjectType& subject_type, const model::Sequence& statements,
                   std::vector<Listener*> audience, Interpreter::Actions& actions)
    : type(subject_type),
      sequence(statements),
      listeners(std::move(audience)),
      interpreter(sequence, actions),
      setup(sequence, std::ranges::any_of(listeners, &Listener::wants_notes), type.options),
      skimmer(hides_values(type, sequence) && most_turns(sequence) <= kMostExactTurns
                  ? WalkBudget{.is_unlimited = true}
                  : type.walk_budget,
              type.is_ahead, heap, referee, verdict.tally) {
  referee.sliced().allowed_collections = type.profile.bounds.collections;
  if (type.profile.claims(model::Promise::SlicesEnd) && has_slices(sequence))
    slice_budget.emplace(heap, setup.key_count, type.profile.bounds.passes);
}

bool RunState::excuses(model::Promise promise, model::Id id) {
  if (!referee.sliced().excuses(promise, id)) return waivers.excuses(promise, id);
  verdict.tally[Gap::HalfFreedGarbage].count();
  return true;
}

void RunState::fail(model::Violation violation) {
  Failure failure = failure_from(std::move(violation), scene.position);
  if (subject)
    failure.divergence = known_divergence(*subject, failure, referee.collection() != nullptr);
  for (const Handle handle : mirror.unfreed()) type.abandoned->insert(handle);
  update_scene();
  narrate(scene, failure);
  tell(&Listener::failed, failure, verdict.tally);
  verdict.failure = std::move(failure);
}

void RunState::apply(bool is_refused) {
  if (unapplied == nullptr) return;
  const model::Statement& statement = *std::exchange(unapplied, nullptr);
  const auto as_null = [&] {
    model::Statement store{model::Op::Null, {statement.places[0]}};
    store.appends = statement.appends;
    return store;
  };
  skimmer.applying(statement);
  waivers.applying(statement);
  const model::Effect effect = is_refused ? heap.apply(as_null()) : heap.apply(statement);
  skimmer.applied(statement, effect);
  waivers.applied(statement, effect);
  referee.sliced().used(effect.stored);
  if (slice_budget) slice_budget->applied(effect);
  totals.live_values += effect.created.size();
  mirror.expect_created(effect.created);
  unreported.applied(effect);
  stored = effect.stored;
  did_nothing = effect.did_nothing;
  tell(&Listener::applied, statement, effect);
}

void RunState::start_collection(bool is_slice, bool is_automatic) {
  if (referee.collection() == nullptr) scene.collection_depth = interpreter.routines().size();
  skimmer.collection_starting();
  std::vector<model::Id> in_release = unreported.collection_starting(is_slice, is_automatic);
  referee.collection_started(is_slice, is_automatic, std::move(in_release), unreported.excused());
}

std::optional<std::uint64_t> RunState::finish_collection(bool is_slice) {
  skimmer.pass_ending();
  if (interpreter.routines().size() == scene.collection_depth) unreported.collection_finishing();
  const std::optional<std::uint64_t> freed =
      referee.collection_finished(is_slice, unreported.excused());
  history.collected = freed.value_or(history.collected);
  if (!freed || is_slice) return freed;
  if (slice_budget) slice_budget->renew();
  if (referee.sliced().is_in_progress() && !unreported.was_partial()) end_sliced_collection(true);
  return freed;
}

void RunState::end_sliced_collection(bool is_cut_short) {
  referee.sliced().end(is_cut_short);
  if (slice_budget) slice_budget->renew();
  unreported.sliced_collection_ended();
  referee.sliced_collection_ended();
}

// A collector may ignore a request from a destructor.
void RunState::spend_on_slice(std::uint64_t work) {
  if (slice_budget && !interpreter.is_in_destructor()) slice_budget->spend(work);
}

}  // namespace cyclecheck
