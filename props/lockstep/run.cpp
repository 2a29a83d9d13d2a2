// The steps and statements of one run. hearing.h has the other half, the subject's events.
#include "lockstep/run.h"

#include <fmt/format.h>

#include <algorithm>

#include "lockstep/narrator.h"
#include "lockstep/operations.h"

namespace cyclecheck {
namespace {

class Lockstep final : Operations {
 public:
  Lockstep(const SubjectType& type, const model::Sequence& sequence,
           std::vector<Listener*> listeners)
      : Operations(type, sequence, std::move(listeners)) {}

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
  void empty_subject() {
    try {
      for (std::uint32_t variable = 0; variable < variables_used(); ++variable)
        subject_->execute({Op::Unset, {{variable, 0, nullptr}}, 0, false});
      subject_->shutdown();
    } catch (const model::Violation&) {  // its process has died, and the next run starts another
    }
  }

  void print(const std::string& lines) {
    for (Listener* const listener : listeners_) listener->output(lines);
  }

  // Steps.

  void run_step(const model::Statement& step) {
    refuel(sequence_.fuel);
    scene_.position = {scene_.position.step + 1, step.line, step.line, scene_.position.moment};
    skimmer_.step_started(step.op, &step == &sequence_.steps.back());
    const std::uint32_t thrown = run(step);
    if (stopped_) return;
    end_step(thrown);
    tell(&Listener::statement_finished, step);
  }

  void end_step(std::uint32_t thrown) {
    const bool compares = skimmer_.step_ending();
    referee_.step_finished();
    if (compares) {
      mirror_.check_state(*subject_, totals_);
      forget_freed();
    }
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
  }

  bool next_turn() override {
    if (!stack_.empty() || !heap_.temporaries.empty()) return !stopped_;
    guard([&] {
      if (!skimmer_.turn_ending()) return;
      referee_.step_finished();
      forget_freed();
    });
    return !stopped_;
  }

  void shut_down() {
    refuel(sequence_.fuel);
    scene_.position = {scene_.position.step + 1, 0, 0, scene_.position.moment};
    scene_.in_shutdown = true;
    skimmer_.step_started(model::Op::Collect, true);
    announce(Event::ShutdownStarted);
    const bool needs_one_round = type_.profile.claims(model::Promise::DestructsAllGarbage) &&
                                 type_.profile.claims(model::Promise::FreesAllGarbage);
    // Destructors may set variables again, until the fuel runs out.
    for (bool again = true; again && !stopped_;) {
      const bool has_changed = run_shutdown_round();
      again = has_variable_set() || (has_changed && !needs_one_round);
    }
    if (stopped_) return;
    referee_.shutdown_finished();
    end_step(0);
  }

  /// One that holds no counted value must go too, or a driver's next sequence would find it.
  bool has_variable_set() const {
    return std::ranges::any_of(heap_.globals,
                               [](model::Value value) { return value != model::Value{}; });
  }

  /// Whether the subject freed or destructed anything.
  bool run_shutdown_round() {
    while (!stopped_ && has_variable_set()) {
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
    outer_lines_.push_back(std::exchange(scene_.position.line, statement.line));
    if (stopped_) return;
    heap_.index = index_;
    skimmer_.statement_started(statement.op == model::Op::Repeat);
    if (statement.op == model::Op::Throw) exceptions_.thrown(throws_ + 1, statement.line);
    scene_.is_barred = is_barred(statement);
    tell_moment(&Listener::statement_started, statement);
    scene_.is_barred = false;
  }

  void after(const model::Statement& statement) override {
    if (!stopped_ && (!stack_.empty() || repeats_ != 0))
      tell(&Listener::statement_finished, statement);
    scene_.position.line = outer_lines_.back();
    outer_lines_.pop_back();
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
        if (!is_in_destructor()) allocations_to_failure_ = statement.number;
        return;
      }
      if (is_barred(statement))
        return tell(&Listener::applied, statement, model::Effect{.did_nothing = true});
      execute(statement);
    });
  }

  bool is_barred(const model::Statement& statement) const {
    return !sequence_.kinds.empty() && type_.kinds.bar(heap_, statement, is_in_destructor());
  }

  void release(const model::Statement& unset) override {
    if (stopped_ || heap_.slot(unset.places[0]) == model::Value{}) return;
    skimmer_.statement_started(false);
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
    collection_due_ =
        (statement.op == model::Op::Collect || statement.op == model::Op::CollectPart) &&
        referee_.collection() == nullptr;
    const bool is_left_out = is_refused || (is_about_kinds(statement.op) && did_nothing_);
    if (Translated translated{}; !is_left_out && translate(statement, setup_, translated)) {
      operate(statement, [&] {
        const Meter::Charge charge(true);
        subject_->execute(translated);
      });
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

  std::vector<std::uint32_t> outer_lines_;  // of the statements in progress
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
