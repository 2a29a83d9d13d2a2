// The steps and statements of one run. event_handler.h has the other half, the subject's events.
#include "lockstep/run.h"

#include <fmt/format.h>

#include <algorithm>

#include "lockstep/event_handler.h"

namespace cyclecheck {
namespace {

class Run final : Interpreter::Actions {
 public:
  Run(const SubjectType& type, const model::Sequence& sequence, std::vector<Listener*> listeners)
      : run_(type, sequence, std::move(listeners), *this) {}
  /// The subject may report events as it goes.
  ~Run() { run_.subject.reset(); }

  Verdict run_all() && {
    run_.verdict.tally.sequences = 1;
    run_.tell(&Listener::started);
    run_.guard([&] {
      const Meter::Charge charge(true);
      run_.subject.reset(run_.type.create(run_.setup, events_));
    });
    for (const model::Statement& step : run_.sequence.steps) run_.guard([&] { run_step(step); });
    for (std::uint32_t i = 0; i < run_.type.counters.size() && !run_.is_stopped; ++i)
      run_.verdict.tally.counters[i].count(run_.subject->counter(i));
    run_.guard([&] { shut_down(); });
    if (!std::exchange(run_.is_stopped, true)) run_.tell(&Listener::finished);
    if (run_.error) std::rethrow_exception(run_.error);
    if (run_.subject && run_.verdict.failure && !run_.verdict.failure->puts_state_in_doubt())
      empty_subject();
    run_.subject.reset();
    return std::move(run_.verdict);
  }

 private:
  void empty_subject() {
    try {
      for (std::uint32_t variable = 0; variable < run_.interpreter.variables_used(); ++variable)
        run_.subject->execute({Op::Unset, {{variable, 0, nullptr}}, 0, false});
      run_.subject->shutdown();
    } catch (const model::Violation&) {  // its process has died, and the next run starts another
    }
  }

  void print(const std::string& lines) {
    for (Listener* const listener : run_.listeners) listener->output(lines);
  }

  // Steps.

  void run_step(const model::Statement& step) {
    run_.interpreter.refuel(run_.sequence.fuel);
    run_.scene.position = {run_.scene.position.step + 1, step.line, step.line,
                           run_.scene.position.moment};
    run_.skimmer.step_started(step.op, &step == &run_.sequence.steps.back());
    const std::uint32_t thrown = run_.interpreter.run(step);
    if (run_.is_stopped) return;
    end_step(thrown);
    run_.tell(&Listener::statement_finished, step);
  }

  void end_step(std::uint32_t thrown) {
    const bool compares = run_.skimmer.step_ending();
    if (compares) run_.unreported.catch_up();
    run_.referee.step_finished();
    if (compares) {
      run_.mirror.check_state(*run_.subject, run_.totals, run_.unreported.may_linger());
      forget_freed();
    }
    const std::string exception = run_.exceptions.settle(run_.subject->take_exception(), thrown);
    if (exception.empty()) return;
    print(fmt::format(
        "{}: {} surfaces\n",
        run_.scene.in_shutdown ? "shutdown" : fmt::format("line {}", run_.scene.position.step_line),
        exception));
  }

  void forget_freed() {
    run_.mirror.forget_freed();
    run_.heap.forget_freed();
  }

  bool next_turn() override {
    if (!run_.interpreter.routines().empty() || !run_.heap.temporaries.empty())
      return !run_.is_stopped;
    run_.guard([&] {
      if (!run_.skimmer.turn_ending()) return;
      run_.unreported.catch_up();
      run_.referee.step_finished();
      forget_freed();
    });
    return !run_.is_stopped;
  }

  void shut_down() {
    run_.interpreter.refuel(run_.sequence.fuel);
    run_.scene.position = {run_.scene.position.step + 1, 0, 0, run_.scene.position.moment};
    run_.scene.in_shutdown = true;
    run_.skimmer.step_started(model::Op::Collect, true);
    run_.announce(Event::ShutdownStarted);
    const bool needs_one_round = run_.type.profile.claims(model::Promise::DestructsAllGarbage) &&
                                 run_.type.profile.claims(model::Promise::FreesAllGarbage);
    // Destructors may set variables again, until the fuel runs out.
    for (bool again = true; again && !run_.is_stopped;) {
      const bool has_changed = run_shutdown_round();
      again = has_variable_set() || (has_changed && !needs_one_round);
    }
    if (run_.is_stopped) return;
    run_.referee.shutdown_finished();
    end_step(0);
  }

  /// One that holds no counted value must go too, or a driver's next sequence would find it.
  bool has_variable_set() const {
    return std::ranges::any_of(run_.heap.globals,
                               [](model::Value value) { return value != model::Value{}; });
  }

  /// Whether the subject freed or destructed anything.
  bool run_shutdown_round() {
    while (!run_.is_stopped && has_variable_set()) {
      for (std::size_t i = 0; i < run_.heap.globals.size(); ++i)
        release(unset_of(model::Scope::Global, i));
    }
    if (run_.is_stopped) return false;
    const model::Totals before = run_.totals;
    const model::Statement collect{model::Op::Collect};
    run_.tell_moment(&Listener::implicit_started, collect);
    run_.referee.shutting_down = true;
    run_.unreported.statement_started(collect);
    run_.tell(&Listener::executing);
    run_.subject->shutdown();
    if (run_.is_stopped) return false;
    run_.unreported.statement_finished();
    run_.unreported.shutdown_round_finished();
    run_.referee.shutting_down = false;
    run_.tell(&Listener::implicit_finished, collect);
    return run_.totals.live_values != before.live_values ||
           run_.totals.destructors != before.destructors;
  }

  // Statements.

  void before(const model::Statement& statement) override {
    outer_lines_.push_back(std::exchange(run_.scene.position.line, statement.line));
    if (run_.is_stopped) return;
    run_.heap.index = run_.interpreter.index();
    run_.skimmer.statement_started(statement.op == model::Op::Repeat);
    if (statement.op == model::Op::Throw)
      run_.exceptions.thrown(run_.interpreter.next_exception(), statement.line);
    run_.scene.is_barred = is_barred(statement);
    run_.tell_moment(&Listener::statement_started, statement);
    run_.scene.is_barred = false;
  }

  void after(const model::Statement& statement) override {
    if (!run_.is_stopped && (!run_.interpreter.is_at_top_level()))
      run_.tell(&Listener::statement_finished, statement);
    run_.scene.position.line = outer_lines_.back();
    outer_lines_.pop_back();
  }

  void enter_call() override { run_.heap.enter({}); }
  void leave_call() override { run_.heap.leave(); }

  std::uint32_t perform(const model::Statement& statement) override {
    std::uint32_t thrown = 0;
    run_.guard([&] {
      if (statement.op == model::Op::Dump) {
        if (!run_.type.shows_counts()) print("not checked on this subject; the model has:\n");
        return print(dump(run_.heap, statement.places[0]));
      }
      if (is_query(statement.op)) {
        if (can_answer(run_.type, run_.sequence, statement.op))
          check_expectation(run_.heap, run_.history, statement);
        return;
      }
      if (statement.op == model::Op::Fail) {
        if (!run_.interpreter.is_in_destructor()) run_.allocations_to_failure = statement.number;
        return;
      }
      if (is_barred(statement))
        return run_.tell(&Listener::applied, statement, model::Effect{.did_nothing = true});
      thrown = execute(statement);
    });
    return thrown;
  }

  bool is_barred(const model::Statement& statement) const {
    return !run_.sequence.kinds.empty() &&
           run_.type.kinds.bar(run_.heap, statement, run_.interpreter.is_in_destructor());
  }

  void release(const model::Statement& unset) override {
    if (run_.is_stopped || run_.heap.slot(unset.places[0]) == model::Value{}) return;
    run_.skimmer.statement_started(false);
    run_.tell_moment(&Listener::implicit_started, unset);
    perform(unset);
    if (!run_.is_stopped) run_.tell(&Listener::implicit_finished, unset);
  }

  std::uint32_t execute(const model::Statement& statement) {
    run_.unreported.statement_started(statement);
    const bool is_refused = run_.heap.refuses(statement);
    run_.unapplied = &statement;
    if (statement.op != model::Op::Deref) run_.apply();
    if (statement.op == model::Op::GcOn || statement.op == model::Op::GcOff)
      run_.referee.gc_is_on = statement.op == model::Op::GcOn;
    run_.is_collection_due =
        (statement.op == model::Op::Collect || statement.op == model::Op::CollectPart) &&
        run_.referee.collection() == nullptr;
    const bool asks_for_slice =
        statement.op == model::Op::Slice && run_.referee.collection() == nullptr;
    run_.slice_due = asks_for_slice ? static_cast<std::uint64_t>(statement.number) : 0;
    const bool is_left_out = is_refused || (is_about_kinds(statement.op) && run_.did_nothing);
    std::uint32_t thrown = 0;
    if (Translated translated{};
        !is_left_out && run_.interpreter.translate(statement, run_.setup, translated)) {
      thrown = operations_.operate(statement, [&] {
        const Meter::Charge charge(true);
        run_.subject->execute(translated);
      });
    }
    if (run_.is_stopped) return thrown;
    run_.apply();
    // No collection is as good as one that does nothing.
    if (std::exchange(run_.is_collection_due, false)) {
      run_.start_collection(false, false);
      run_.finish_collection(false);
    }
    if (run_.slice_due != 0) run_.spend_on_slice(std::exchange(run_.slice_due, 0));
    run_.mirror.check_all_created();
    run_.unreported.statement_finished();
    return thrown;
  }

  RunState run_;
  Operations operations_{run_};
  EventHandler events_{run_, operations_};
  std::vector<std::uint32_t> outer_lines_;  // of the statements in progress
};

}  // namespace

Verdict run_once(const SubjectType& type, const model::Sequence& sequence,
                 std::vector<Listener*> listeners) {
  if (type.prepare) type.prepare();
  std::vector<std::unique_ptr<Listener>> followers;
  for (const auto& follow : type.followers)
    listeners.insert(listeners.begin(), followers.emplace_back(follow(sequence)).get());
  return Run(type, sequence, std::move(listeners)).run_all();
}

}  // namespace cyclecheck
