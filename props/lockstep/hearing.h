// The model takes each statement first, since a store is complete before anything is released.
// The subject then runs it, and each event that it reports goes to the referee at once. Only
// `deref` waits for the subject's answer, since a weak reference may refuse.
#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <exception>
#include <memory>
#include <utility>

#include "lockstep/exceptions.h"
#include "lockstep/kind_waivers.h"
#include "lockstep/lockstep.h"
#include "lockstep/meter.h"
#include "lockstep/mirror.h"
#include "lockstep/skimmer.h"
#include "lockstep/tallier.h"
#include "lockstep/unseen.h"
#include "model/describe.h"
#include "support/errors.h"

namespace cyclecheck {

/// The state of one run, and what each of the subject's events does to it. operations.h adds the
/// rest.
class Hearing : protected Interpreter, protected Events {
 protected:
  using Cause = model::Cause;
  using Id = model::Id;
  using Violation = model::Violation;

  Hearing(const SubjectType& type, const model::Sequence& sequence,
          std::vector<Listener*> listeners)
      : Interpreter(sequence),
        type_(type),
        listeners_(std::move(listeners)),
        setup_(sequence, std::ranges::any_of(listeners_, &Listener::wants_notes), type.options) {
    for_each_statement(sequence, [&](const model::Statement& statement) {
      const model::Op op = statement.op;
      keeps_history_ |= op == model::Op::ExpectObjects || op == model::Op::ExpectDestructed;
      shows_weak_values_ |= (op == model::Op::WeakRef || op == model::Op::WeakMap) &&
                            type.observes_all(kContents | kAllKinds);
    });
  }

  /// Working out what a subject frees unseen takes a walk for each event, so none is skimmed.
  WalkBudget walk_budget() const {
    return hides_values(type_, sequence_) ? WalkBudget{.is_unlimited = true} : type_.walk_budget;
  }

  /// Turns a broken rule into the verdict, after which nothing more is run or heard. No exception
  /// may pass through the subject's frames.
  template <typename Action>
  void guard(Action action) {
    if (stopped_) return;
    const Meter::Charge charge(false);
    try {
      try {
        action();
      } catch (Violation& violation) {
        if (!std::exchange(stopped_, true)) fail(std::move(violation));
      }
    } catch (const EnvironmentError&) {  // perhaps from a listener, which doubts the failure
      stopped_ = true;
      if (!error_ && !verdict_.failure) error_ = std::current_exception();
    }
  }

  void fail(Violation violation) {
    Failure failure = failure_from(std::move(violation), scene_.position);
    if (subject_)
      failure.divergence = known_divergence(*subject_, failure, referee_.collection() != nullptr);
    for (const Handle handle : mirror_.unfreed()) type_.abandoned->insert(handle);
    tell(&Listener::failed, failure, verdict_.tally);
    verdict_.failure = std::move(failure);
  }

  template <typename Member, typename... Arguments>
  void tell(Member member, Arguments&&... arguments) {
    scene_.depth = stack_.size();
    scene_.repeats = repeats_;
    scene_.skims = !skimmer_.can_survey();
    scene_.collection = referee_.collection();
    (static_cast<Listener&>(tallier_).*member)(scene_, arguments...);
    for (Listener* const listener : listeners_) (listener->*member)(scene_, arguments...);
  }
  /// For what the subject may run straight after.
  template <typename... Arguments>
  void tell_moment(Arguments&&... arguments) {
    ++scene_.position.moment;
    tell(arguments...);
  }
  void announce(Event event, model::Value value = {}) {
    tell_moment(&Listener::event, event, value);
  }

  /// Carries out on the model the statement that the subject is running, unless that is done.
  void apply(bool is_refused = false) {
    if (unapplied_ == nullptr) return;
    const model::Statement& statement = *std::exchange(unapplied_, nullptr);
    const auto as_null = [&] {
      model::Statement store{model::Op::Null, {statement.places[0]}};
      store.appends = statement.appends;
      return store;
    };
    skimmer_.applying(statement);
    waivers_.applying(statement);
    const model::Effect effect = is_refused ? heap_.apply(as_null()) : heap_.apply(statement);
    skimmer_.applied(statement, effect);
    waivers_.applied(statement, effect);
    totals_.live_values += effect.created.size();
    mirror_.expect_created(effect.created);
    unseen_.applied(effect);
    stored_ = effect.stored;
    did_nothing_ = effect.did_nothing;
    tell(&Listener::applied, statement, effect);
  }

  // The subject's events.

  template <typename Action>
  void hear(Action action) {
    guard([&] {
      apply();
      action();
    });
  }

  bool is_abandoned(Handle handle) const {
    return !type_.abandoned->empty() && type_.abandoned->contains(handle);
  }

  void created(Handle value, Kind kind) noexcept override {
    if (is_abandoned(value)) type_.abandoned->erase(value);
    hear([&] {
      scene_.handle = value;
      const Id id = mirror_.created(value, kind);
      if (keeps_history_ && kind == Kind::Object) history_.unfreed.insert(heap_.nodes[id].number);
      announce(Event::Created, heap_.value_of(id));
    });
    if (stopped_) type_.abandoned->insert(value);
  }

  void freed(Handle value) noexcept override {
    if (is_abandoned(value)) return void(type_.abandoned->erase(value));
    hear([&] {
      const Id id = mirror_.require(value, Cause::FreedTwice, "freed");
      scene_.handle = value;
      announce(Event::Freed, heap_.value_of(id));
      skimmer_.freeing();
      unseen_.freed(referee_.freed(id));
      if (heap_.nodes[id].kind == model::Kind::Object)
        history_.unfreed.erase(heap_.nodes[id].number);
      --totals_.live_values;
    });
  }

  /// For a routine that the subject starts. `run` gets its object, and returns what it throws.
  template <typename Run>
  std::uint32_t hear_routine(Handle object, bool is_callback, Run run) {
    std::uint32_t thrown = 0;
    if (is_abandoned(object)) return 0;
    hear([&] {
      const Id id =
          is_callback
              ? mirror_.require(object, Cause::CalledBackWrongly, "started the callback of")
              : mirror_.require(object, Cause::DestructedAgain, "started the destructor of");
      const model::Value self = heap_.value_of(id);
      mirror_.check_all_created();
      announce(is_callback ? Event::CallbackStarted : Event::DestructorStarted, self);
      thrown = run(id);
      referee_.destructor_finished();
      if (stopped_) return;
      exceptions_.left_destructor(thrown);
      announce(is_callback ? Event::CallbackFinished : Event::DestructorFinished, self);
    });
    return stopped_ ? 0 : thrown;
  }

  std::uint32_t destruct(Handle object) noexcept override {
    return hear_routine(object, false, [this](Id id) {
      skimmer_.destructing(id);
      unseen_.destructor_starting(id);
      referee_.destructor_started(id);
      if (keeps_history_) history_.destructed.insert(heap_.nodes[id].number);
      ++totals_.destructors;
      if (shows_weak_values_ && !referee_.skims) check_weak_values();
      std::uint32_t next = heap_.nodes[id].resumes_at;
      return heap_.nodes[id].made_by == model::Op::Frame
                 ? run_frame(heap_.nodes[id].routine, next, true)
                 : run_routine(heap_.nodes[id].routine, true);
    });
  }

  /// Before a destructor could use them. On a large heap, that is only if its body is to run.
  void check_weak_values() {
    if (skimmer_.can_walk() && (has_fuel() || skimmer_.is_small()))
      return mirror_.check_weak_values(*subject_);
    verdict_.tally[Gap::UnreadWeakValues].count();
  }

  std::uint32_t call_back(Handle watcher) noexcept override {
    return hear_routine(watcher, true, [this](Id id) {
      skimmer_.asking_for_garbage();
      unseen_.callback_starting(id);
      return run_routine(referee_.callback_started(id), true);
    });
  }

  void start_collection(bool is_automatic) {
    if (referee_.collection() == nullptr) scene_.collection_depth = stack_.size();
    skimmer_.collection_starting();
    std::vector<Id> in_release = unseen_.collection_starting(is_automatic);
    referee_.collection_started(is_automatic, std::move(in_release), unseen_.excused());
  }

  std::optional<std::uint64_t> finish_collection() {
    skimmer_.pass_ending();
    if (stack_.size() == scene_.collection_depth) unseen_.collection_finishing();
    const std::optional<std::uint64_t> freed = referee_.collection_finished(unseen_.excused());
    history_.collected = freed.value_or(history_.collected);
    return freed;
  }

  void collection_started() noexcept override {
    hear([&] {
      const bool is_nested = referee_.collection() != nullptr;
      start_collection(!std::exchange(collection_due_, false) &&
                       !(referee_.shutting_down && stack_.empty()));
      ++totals_.collections;
      if (!is_nested) announce(Event::CollectionStarted);
    });
  }

  void collection_repeated() noexcept override {
    hear([&] {
      tell(&Listener::pass_ended);
      skimmer_.pass_ending();
      referee_.collection_repeated(unseen_.excused());
      announce(Event::CollectionRepeated);
    });
  }

  void collection_finished(std::uint64_t said) noexcept override {
    hear([&] {
      tell(&Listener::pass_ended);
      const std::optional<std::uint64_t> freed = finish_collection();
      if (!freed) return;
      if (type_.observes_all(kStatistics) && said != *freed) {
        throw Violation{Cause::WrongTotals, fmt::format("said that the collection freed {}", said),
                        fmt::format("it freed {}", *freed)};
      }
      totals_.collected += *freed;
      announce(Event::CollectionFinished);
    });
  }

  void fetched(Handle object) noexcept override {
    guard([&] {
      const model::Value given =
          mirror_.translate({object == nullptr ? Kind::Null : Kind::Object, 0, object});
      const model::Value weak = unapplied_ == nullptr
                                    ? model::Value{}
                                    : heap_.read(unapplied_->places[1]).value_or(model::Value{});
      if (weak.kind == model::Kind::WeakRef) {
        const bool refuses = given != heap_.nodes[weak.id()].target;
        if (refuses) skimmer_.asking_for_garbage();
        referee_.weak_gave(weak.id(), given);
        return apply(refuses);
      }
      apply();
      if (given == stored_) return;
      throw Violation{Cause::WrongWeakValue, "a weak reference gave " + describe(heap_, given),
                      "it gives " + describe(heap_, stored_)};
    });
  }

  void note(Handle value, const char* text) noexcept override {
    guard([&] {
      if (const std::optional<Id> id = mirror_.find(value))
        tell(&Listener::note, heap_.value_of(*id), text);
    });
  }

  bool allocation_fails() noexcept override {
    if (allocations_to_failure_ == 0 || --allocations_to_failure_ != 0) return false;
    guard([&] { tallier_.count(scene_, Fact::FailedAllocation); });
    return true;
  }

  const SubjectType& type_;
  std::vector<Listener*> listeners_;
  SubjectSetup setup_;
  model::Heap heap_{sequence_};
  Verdict verdict_;
  KindWaivers waivers_{type_, heap_, verdict_.tally};
  model::Referee referee_{
      heap_, ~type_.profile.waived | type_.waived_by_kinds,
      [this](model::Promise promise, Id id) { return waivers_.excuses(promise, id); }};
  Skimmer skimmer_{walk_budget(), heap_, referee_, verdict_.tally};
  Unseen unseen_{type_, heap_, referee_, waivers_};
  Mirror mirror_{type_, setup_, heap_, referee_, verdict_.tally};
  Exceptions exceptions_;
  Scene scene_{heap_, referee_.survey(), stack_};
  Tallier tallier_{verdict_.tally, listeners_, !type_.has_own_process()};
  model::Totals totals_;
  model::History history_;
  bool keeps_history_ = false;  // only an `expect` line reads its lists
  bool shows_weak_values_ = false;
  std::int64_t allocations_to_failure_ = 0;
  const model::Statement* unapplied_ = nullptr;
  model::Value stored_;  // by the latest statement
  bool did_nothing_ = false;
  bool collection_due_ = false;  // `collect` is running, and its collection has yet to start
  bool stopped_ = false;
  std::exception_ptr error_;
  std::unique_ptr<Subject> subject_;  // last, since it may report events as it goes
};

}  // namespace cyclecheck
