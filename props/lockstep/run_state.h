// What the parts of one run share: the model, the subject, and the verdict so far.
//
// The model takes each statement first, since a store is complete before anything is released.
// The subject then runs it, and each event that it reports goes to the referee at once. Only
// `deref` waits for the subject's answer, since a weak reference may refuse.
#pragma once

#include <exception>
#include <memory>
#include <utility>

#include "cost/meter.h"
#include "cost/slice_budget.h"
#include "lockstep/exceptions.h"
#include "lockstep/gaps/kind_waivers.h"
#include "lockstep/gaps/skimmer.h"
#include "lockstep/gaps/unreported_values.h"
#include "lockstep/lockstep.h"
#include "lockstep/mirror.h"
#include "lockstep/tallier.h"
#include "support/errors.h"

namespace cyclecheck {

struct RunState {
  RunState(const SubjectType& subject_type, const model::Sequence& statements,
           std::vector<Listener*> audience, Interpreter::Actions& actions);

  /// Turns a broken rule into the verdict, after which nothing more is run or heard. No exception
  /// may pass through the subject's frames.
  template <typename Action>
  void guard(Action action) {
    if (is_stopped) return;
    const Meter::Charge charge(false);
    try {
      try {
        action();
      } catch (model::Violation& violation) {
        if (!std::exchange(is_stopped, true)) fail(std::move(violation));
      }
    } catch (const EnvironmentError&) {  // perhaps from a listener, which doubts the failure
      is_stopped = true;
      if (!error && !verdict.failure) error = std::current_exception();
    }
  }
  /// The same for an event of the subject's, which comes after the statement that causes it.
  template <typename Action>
  void handle(Action action) {
    guard([&] {
      apply();
      action();
    });
  }
  void fail(model::Violation violation);

  void update_scene() {
    scene.depth = interpreter.routines().size();
    scene.repeats = interpreter.blocks();
    scene.is_subject_ahead = type.is_ahead && type.is_ahead();
    scene.skims = !skimmer.can_survey();
    scene.collection = referee.collection();
    scene.is_slicing = referee.sliced().is_in_progress();
  }
  /// Calls a member of each listener.
  template <typename Member, typename... Arguments>
  void tell(Member member, Arguments&&... arguments) {
    update_scene();
    (static_cast<Listener&>(tallier).*member)(scene, arguments...);
    for (Listener* const listener : listeners) (listener->*member)(scene, arguments...);
  }
  /// For what the subject may run straight after.
  template <typename... Arguments>
  void tell_moment(Arguments&&... arguments) {
    ++scene.position.moment;
    tell(arguments...);
  }
  void announce(Event event, model::Value value = {}) {
    tell_moment(&Listener::event, event, value);
  }

  /// Carries out `unapplied` on the model, if there is one. A refused `deref` stores null.
  void apply(bool is_refused = false);
  /// These take a slice too.
  void start_collection(bool is_slice, bool is_automatic);
  /// Returns how many values it freed; nothing if it was inside another.
  std::optional<std::uint64_t> finish_collection(bool is_slice);
  void end_sliced_collection(bool is_cut_short);
  /// A slice of this work has not ended its collection.
  void spend_on_slice(std::uint64_t work);
  /// Whether a value that has broken a promise need not keep it, which is counted.
  bool excuses(model::Promise promise, model::Id id);

  const SubjectType& type;
  const model::Sequence& sequence;
  std::vector<Listener*> listeners;
  Interpreter interpreter;
  SubjectSetup setup;
  model::Heap heap{sequence};
  Verdict verdict;
  KindWaivers waivers{type, heap, verdict.tally};
  model::Referee referee{
      heap, ~type.profile.waived | type.waived_by_kinds,
      [this](model::Promise promise, model::Id id) { return excuses(promise, id); }};
  Skimmer skimmer;
  UnreportedValues unreported{type, heap, referee, waivers, skimmer};
  Mirror mirror{type, setup, heap, referee, verdict.tally};
  std::optional<SliceBudget> slice_budget;  // if there is a promise to keep
  Exceptions exceptions;
  Scene scene{heap, referee.survey(), interpreter.routines()};
  Tallier tallier{verdict.tally, listeners, type};
  model::Totals totals;
  model::History history;
  std::int64_t allocations_to_failure = 0;
  const model::Statement* unapplied = nullptr;  // the subject is running it, and the model has not
  model::Value stored;                          // by the latest statement
  bool did_nothing = false;
  bool is_collection_due = false;  // `collect` is running, and its collection has yet to start
  std::uint64_t slice_due = 0;     // the same for `slice`: its work
  bool is_stopped = false;
  std::exception_ptr error;
  std::unique_ptr<Subject> subject;
};

}  // namespace cyclecheck
