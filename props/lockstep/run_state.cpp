#include "lockstep/run_state.h"

#include <algorithm>

namespace cyclecheck {

// Working out what a subject frees unreported takes a walk for each event, so none is skimmed.
RunState::RunState(const SubjectType& subject_type, const model::Sequence& statements,
                   std::vector<Listener*> audience, Interpreter::Actions& actions)
    : type(subject_type),
      sequence(statements),
      listeners(std::move(audience)),
      interpreter(sequence, actions),
      setup(sequence, std::ranges::any_of(listeners, &Listener::wants_notes), type.options),
      skimmer(hides_values(type, sequence) ? WalkBudget{.is_unlimited = true} : type.walk_budget,
              heap, referee, verdict.tally) {}

void RunState::fail(model::Violation violation) {
  Failure failure = failure_from(std::move(violation), scene.position);
  if (subject)
    failure.divergence = known_divergence(*subject, failure, referee.collection() != nullptr);
  for (const Handle handle : mirror.unfreed()) type.abandoned->insert(handle);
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
  totals.live_values += effect.created.size();
  mirror.expect_created(effect.created);
  unreported.applied(effect);
  stored = effect.stored;
  did_nothing = effect.did_nothing;
  tell(&Listener::applied, statement, effect);
}

void RunState::start_collection(bool is_automatic) {
  if (referee.collection() == nullptr) scene.collection_depth = interpreter.routines().size();
  skimmer.collection_starting();
  std::vector<model::Id> in_release = unreported.collection_starting(is_automatic);
  referee.collection_started(is_automatic, std::move(in_release), unreported.excused());
}

std::optional<std::uint64_t> RunState::finish_collection() {
  skimmer.pass_ending();
  if (interpreter.routines().size() == scene.collection_depth) unreported.collection_finishing();
  const std::optional<std::uint64_t> freed = referee.collection_finished(unreported.excused());
  history.collected = freed.value_or(history.collected);
  return freed;
}

}  // namespace cyclecheck
