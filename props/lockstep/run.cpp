// The model takes each statement first, since a store is complete before anything is released.
// The subject then runs it, and each event that it reports goes to the referee at once. Only
// `deref` waits for the subject's answer, since a weak reference may refuse.
#include "lockstep/run.h"

#include <fmt/format.h>

#include <algorithm>
#include <exception>
#include <memory>
#include <tuple>
#include <utility>

#include "lockstep/exceptions.h"
#include "lockstep/meter.h"
#include "lockstep/mirror.h"
#include "lockstep/narrator.h"
#include "lockstep/pace.h"
#include "lockstep/tallier.h"
#include "lockstep/unseen.h"
#include "model/describe.h"
#include "support/errors.h"

namespace cyclecheck {
namespace {

using model::Cause;
using model::Id;
using model::Violation;

class Lockstep final : Interpreter, Events {
 public:
  Lockstep(const SubjectType& type, const model::Sequence& sequence,
           std::vector<Listener*> listeners)
      : Interpreter(sequence),
        type_(type),
        listeners_(std::move(listeners)),
        setup_(sequence, std::ranges::any_of(listeners_, &Listener::wants_notes), type.options) {}

  Verdict run_all() && {
    verdict_.tally.sequences = 1;
    tell(&Listener::started);
    guard([&] {
      const Meter::Charge charge(true);
      subject_.reset(type_.create(setup_, *this));
    });
    for (const model::Statement& step : sequence_.steps) guard([&] { run_step(step); });
    for (std::uint32_t i = 0; i < type_.counters.size() && !stopped_; ++i)
      verdict_.tally.counters[i].count(subject_->counter(i));
    guard([&] { shut_down(); });
    if (!std::exchange(stopped_, true)) tell(&Listener::finished);
    if (error_) std::rethrow_exception(error_);
    if (subject_ && verdict_.failure && !verdict_.failure->puts_state_in_doubt()) empty_subject();
    subject_.reset();
    return std::move(verdict_);
  }

 private:
  /// Turns a broken rule into the verdict, after which nothing more is run or heard. No exception
  /// may pass through the subject's frames.
  template <typename Action>
  void guard(Action action) {
    if (stopped_) return;
    const Meter::Charge charge(false);
    try {
      action();
    } catch (Violation& violation) {
      if (!std::exchange(stopped_, true)) fail(std::move(violation));
    } catch (const EnvironmentError&) {
      if (!std::exchange(stopped_, true)) error_ = std::current_exception();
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

  void empty_subject() {
    try {
      for (std::uint32_t variable = 0; variable < variables_used(); ++variable)
        subject_->execute({Op::Unset, {{variable, 0, nullptr}}, 0, false});
      subject_->shutdown();
    } catch (const Violation&) {  // its process has died, and the next run starts another
    }
  }

  template <typename Member, typename... Arguments>
  void tell(Member member, Arguments&&... arguments) {
    scene_.depth = stack_.size();
    scene_.repeats = repeats_;
    scene_.skims = referee_.skims;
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
  void print(const std::string& lines) {
    for (Listener* const listener : listeners_) listener->output(lines);
  }

  // Steps.

  void run_step(const model::Statement& step) {
    refuel(sequence_.fuel);
    scene_.position = {scene_.position.step + 1, step.line, step.line, scene_.position.moment};
    pace_.step_started();
    const std::uint32_t thrown = run(step);
    if (stopped_) return;
    end_step(thrown);
    tell(&Listener::statement_finished, step);
  }

  void end_step(std::uint32_t thrown) {
    referee_.step_finished();
    mirror_.check_state(*subject_, totals_);
    forget_freed();
    const std::string exception = exceptions_.settle(subject_->take_exception(), thrown);
    if (exception.empty()) return;
    print(fmt::format(
        "{}: {} surfaces\n",
        scene_.in_shutdown ? "shutdown" : fmt::format("line {}", scene_.position.step_line),
        exception));
  }

  void forget_freed() {
    mirror_.forget_freed();
    heap_.forget_freed();
    pace_.freed_forgotten();
  }

  bool next_turn() override {
    if (!stack_.empty() || !pace_.is_cluttered()) return !stopped_;
    guard([&] {
      referee_.step_finished();
      forget_freed();
    });
    return !stopped_;
  }

  void shut_down() {
    refuel(sequence_.fuel);
    scene_.position = {scene_.position.step + 1, 0, 0, scene_.position.moment};
    scene_.in_shutdown = true;
    announce(Event::ShutdownStarted);
    const bool needs_one_round = type_.profile.claims(model::Promise::DestructsAllGarbage) &&
                                 type_.profile.claims(model::Promise::FreesAllGarbage);
    // Destructors may set variables again, until the fuel runs out.
    for (bool again = true; again && !stopped_;) {
      const bool has_changed = run_shutdown_round();
      again = !heap_.roots().empty() || (has_changed && !needs_one_round);
    }
    if (stopped_) return;
    referee_.shutdown_finished();
    end_step(0);
  }

  /// Whether the subject freed or destructed anything.
  bool run_shutdown_round() {
    while (!stopped_ && !heap_.roots().empty()) {
      for (std::size_t i = 0; i < heap_.globals.size(); ++i)
        release(unset_of(model::Scope::Global, i));
    }
    if (stopped_) return false;
    const model::Totals before = totals_;
    const model::Statement collect{model::Op::Collect};
    tell_moment(&Listener::implicit_started, collect);
    referee_.shutting_down = true;
    unseen_.statement_started(collect);
    subject_->shutdown();
    if (stopped_) return false;
    unseen_.statement_finished();
    unseen_.shutdown_round_finished();
    referee_.shutting_down = false;
    tell(&Listener::implicit_finished, collect);
    return totals_.live_values != before.live_values || totals_.destructors != before.destructors;
  }

  // Statements.

  void before(const model::Statement& statement) override {
    outer_.push_back({std::exchange(scene_.position.line, statement.line), referee_.skims});
    if (stopped_) return;
    heap_.index = index_;
    if (repeats_ != 0 && statement.op != model::Op::Repeat && !pace_.can_afford_walks() &&
        !unseen_.has_unreported())
      referee_.skims = true;
    if (statement.op == model::Op::Throw) exceptions_.thrown(throws_ + 1, statement.line);
    tell_moment(&Listener::statement_started, statement);
  }

  void after(const model::Statement& statement) override {
    if (!stopped_ && (!stack_.empty() || repeats_ != 0))
      tell(&Listener::statement_finished, statement);
    std::tie(scene_.position.line, referee_.skims) = outer_.back();
    outer_.pop_back();
  }

  void enter_call() override { heap_.enter({}); }
  void leave_call() override { heap_.leave(); }

  void perform(const model::Statement& statement) override {
    guard([&] {
      if (statement.op == model::Op::Dump) {
        if (!type_.shows_counts()) print("not checked on this subject; the model has:\n");
        return print(dump(heap_, statement.places[0]));
      }
      if (is_query(statement.op)) {
        if (can_answer(type_, sequence_, statement.op))
          check_expectation(heap_, history_, statement);
        return;
      }
      if (statement.op == model::Op::Fail) {
        if (std::ranges::none_of(stack_, &Activation::is_destructor))
          allocations_to_failure_ = statement.number;
        return;
      }
      execute(statement);
    });
  }

  void release(const model::Statement& unset) override {
    if (stopped_ || heap_.slot(unset.places[0]) == model::Value{}) return;
    tell_moment(&Listener::implicit_started, unset);
    perform(unset);
    if (!stopped_) tell(&Listener::implicit_finished, unset);
  }

  void execute(const model::Statement& statement) {
    unseen_.statement_started(statement);
    const bool is_refused = heap_.refuses(statement);
    unapplied_ = &statement;
    if (statement.op != model::Op::Deref) apply();
    if (statement.op == model::Op::GcOn || statement.op == model::Op::GcOff)
      referee_.gc_is_on = statement.op == model::Op::GcOn;
    collection_due_ = statement.op == model::Op::Collect && referee_.collection() == nullptr;
    if (Translated translated{}; !is_refused && translate(statement, setup_, translated)) {
      const Meter::Charge charge(true);
      subject_->execute(translated);
    }
    if (stopped_) return;
    apply();
    // No collection is as good as one that does nothing.
    if (std::exchange(collection_due_, false)) {
      start_collection(false);
      finish_collection();
    }
    mirror_.check_all_created();
    unseen_.statement_finished();
  }

  /// Carries out on the model the statement that the subject is running, unless that is done.
  void apply(bool is_refused = false) {
    if (unapplied_ == nullptr) return;
    const model::Statement& statement = *std::exchange(unapplied_, nullptr);
    const model::Effect effect =
        is_refused ? heap_.apply({model::Op::Null, {statement.places[0]}}) : heap_.apply(statement);
    totals_.live_values += effect.created.size();
    mirror_.expect_created(effect.created);
    unseen_.applied(effect);
    stored_ = effect.stored;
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
      announce(Event::Created, heap_.value_of(mirror_.created(value, kind)));
    });
    if (stopped_) type_.abandoned->insert(value);
  }

  void freed(Handle value) noexcept override {
    if (is_abandoned(value)) return void(type_.abandoned->erase(value));
    hear([&] {
      const Id id = mirror_.require(value, Cause::FreedTwice, "freed");
      scene_.handle = value;
      announce(Event::Freed, heap_.value_of(id));
      unseen_.freed(referee_.freed(id));
      --totals_.live_values;
    });
  }

  std::uint32_t destruct(Handle object) noexcept override {
    std::uint32_t thrown = 0;
    if (is_abandoned(object)) return 0;
    hear([&] {
      const Id id = mirror_.require(object, Cause::DestructedAgain, "started the destructor of");
      const model::Value self = heap_.value_of(id);
      mirror_.check_all_created();
      announce(Event::DestructorStarted, self);
      unseen_.destructor_starting(id);
      referee_.destructor_started(id);
      history_.destructed.push_back(heap_.nodes[id].number);
      ++totals_.destructors;
      if (!referee_.skims && (has_fuel() || pace_.is_small())) mirror_.check_weak_values(*subject_);
      thrown = run_routine(heap_.nodes[id].routine, true);
      referee_.destructor_finished();
      if (stopped_) return;
      exceptions_.left_destructor(thrown);
      announce(Event::DestructorFinished, self);
    });
    return stopped_ ? 0 : thrown;
  }

  void start_collection(bool is_automatic) {
    if (referee_.collection() == nullptr) scene_.collection_depth = stack_.size();
    std::vector<Id> in_release = unseen_.collection_starting(is_automatic);
    referee_.collection_started(is_automatic, std::move(in_release), unseen_.excused(is_automatic));
  }

  std::vector<Id> excused() {
    return unseen_.excused(referee_.collection() != nullptr && referee_.collection()->is_automatic);
  }

  std::optional<std::uint64_t> finish_collection() {
    if (stack_.size() == scene_.collection_depth) unseen_.collection_finishing();
    const std::optional<std::uint64_t> freed = referee_.collection_finished(excused());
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
      referee_.collection_repeated(excused());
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
        referee_.weak_gave(weak.id(), given);
        return apply(given != heap_.nodes[weak.id()].target);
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
  model::Referee referee_{heap_, ~type_.profile.waived};
  Unseen unseen_{type_, heap_, referee_};
  Mirror mirror_{type_, setup_, heap_, referee_};
  Exceptions exceptions_;
  Pace pace_{heap_};
  Scene scene_{heap_, referee_.survey(), stack_};
  Verdict verdict_;
  Tallier tallier_{verdict_.tally, listeners_, !type_.has_own_process()};
  model::Totals totals_;
  model::History history_;
  std::vector<std::pair<std::uint32_t, bool>> outer_;  // lines, and whether the referee skimmed
  std::int64_t allocations_to_failure_ = 0;
  const model::Statement* unapplied_ = nullptr;
  model::Value stored_;          // by the latest statement
  bool collection_due_ = false;  // `collect` is running, and its collection has yet to start
  bool stopped_ = false;
  std::exception_ptr error_;
  std::unique_ptr<Subject> subject_;  // last, since it may report events as it goes
};

}  // namespace

Verdict run_once(const SubjectType& type, const model::Sequence& sequence,
                 std::vector<Listener*> listeners) {
  if (type.prepare) type.prepare();
  std::vector<std::unique_ptr<Listener>> followers;
  for (const auto& follow : type.followers)
    listeners.insert(listeners.begin(), followers.emplace_back(follow()).get());
  Narrator narrator;
  listeners.insert(listeners.begin(), &narrator);
  return Lockstep(type, sequence, std::move(listeners)).run_all();
}

}  // namespace cyclecheck
