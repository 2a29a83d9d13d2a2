// Holds each of the subject's events to the rules, and runs the routines that they start.
#pragma once

#include <fmt/format.h>

#include "lockstep/operations.h"
#include "model/describe.h"

namespace cyclecheck {

class EventHandler final : public Events {
 public:
  EventHandler(RunState& run, Operations& operations) : run_(run), operations_(operations) {
    for_each_statement(run.sequence, [&](const model::Statement& statement) {
      const model::Op op = statement.op;
      keeps_history_ |= op == model::Op::ExpectObjects || op == model::Op::ExpectDestructed;
      shows_weak_values_ |= (op == model::Op::WeakRef || op == model::Op::WeakMap) &&
                            run.type.observes_all(kContents | kAllKinds);
    });
  }

 private:
  using Cause = model::Cause;
  using Id = model::Id;
  using Violation = model::Violation;

  bool is_abandoned(Handle handle) const {
    return !run_.type.abandoned->empty() && run_.type.abandoned->contains(handle);
  }

  void created(Handle value, Kind kind) noexcept override {
    if (is_abandoned(value)) run_.type.abandoned->erase(value);
    run_.handle([&] {
      run_.scene.handle = value;
      const Id id = run_.mirror.created(value, kind);
      if (keeps_history_ && kind == Kind::Object)
        run_.history.unfreed.insert(run_.heap.nodes[id].number);
      run_.announce(Event::Created, run_.heap.value_of(id));
    });
    if (run_.is_stopped) run_.type.abandoned->insert(value);
  }

  void freed(Handle value) noexcept override {
    if (is_abandoned(value)) return void(run_.type.abandoned->erase(value));
    run_.handle([&] {
      const Id id = run_.mirror.require(value, Cause::FreedTwice, "freed");
      run_.scene.handle = value;
      run_.announce(Event::Freed, run_.heap.value_of(id));
      run_.skimmer.freeing();
      run_.waivers.freeing(id);
      run_.unreported.freed(run_.referee.freed(id));
      if (run_.heap.nodes[id].kind == model::Kind::Object)
        run_.history.unfreed.erase(run_.heap.nodes[id].number);
      --run_.totals.live_values;
    });
  }

  /// For a routine that the subject starts. `run` gets its object, and returns what it throws.
  template <typename Run>
  std::uint32_t handle_routine(Handle object, bool is_callback, Run run) {
    std::uint32_t thrown = 0;
    if (is_abandoned(object)) return 0;
    run_.handle([&] {
      const Id id =
          is_callback
              ? run_.mirror.require(object, Cause::CalledBackWrongly, "started the callback of")
              : run_.mirror.require(object, Cause::DestructedAgain, "started the destructor of");
      const model::Value self = run_.heap.value_of(id);
      run_.mirror.check_all_created();
      run_.announce(is_callback ? Event::CallbackStarted : Event::DestructorStarted, self);
      thrown = run(id);
      run_.referee.destructor_finished();
      if (run_.is_stopped) return;
      run_.exceptions.left_destructor(thrown);
      run_.tell(&Listener::returning, thrown);
      run_.announce(is_callback ? Event::CallbackFinished : Event::DestructorFinished, self);
    });
    return run_.is_stopped ? 0 : thrown;
  }

  std::uint32_t destruct(Handle object) noexcept override {
    return handle_routine(object, false, [this](Id id) {
      run_.skimmer.destructing(id);
      run_.unreported.destructor_starting(id);
      run_.referee.destructor_started(id);
      if (keeps_history_) run_.history.destructed.insert(run_.heap.nodes[id].number);
      ++run_.totals.destructors;
      if (shows_weak_values_ && !run_.referee.skims) check_weak_values();
      std::uint32_t next = run_.heap.nodes[id].resumes_at;
      return run_.heap.nodes[id].made_by == model::Op::Frame
                 ? run_.interpreter.run_frame(run_.heap.nodes[id].routine, next, true)
                 : run_.interpreter.run_routine(run_.heap.nodes[id].routine, true);
    });
  }

  /// Before a destructor could use them. On a large heap, that is only if its body is to run.
  void check_weak_values() {
    if (run_.skimmer.can_walk() && (run_.interpreter.has_fuel() || run_.skimmer.is_small()))
      return run_.mirror.check_weak_values(*run_.subject);
    run_.verdict.tally[Gap::UnreadWeakValues].count();
  }

  std::uint32_t call_back(Handle watcher) noexcept override {
    return handle_routine(watcher, true, [this](Id id) {
      run_.skimmer.asking_for_garbage();
      run_.unreported.callback_starting(id);
      return run_.interpreter.run_routine(run_.referee.callback_started(id), true);
    });
  }

  void collection_started() noexcept override {
    run_.handle([&] {
      const bool is_nested = run_.referee.collection() != nullptr;
      run_.start_collection(
          false, !std::exchange(run_.is_collection_due, false) &&
                     !(run_.referee.shutting_down && run_.interpreter.routines().empty()));
      ++run_.totals.collections;
      if (!is_nested) run_.announce(Event::CollectionStarted);
    });
  }

  void collection_repeated() noexcept override {
    run_.handle([&] {
      run_.tell(&Listener::pass_ended);
      run_.skimmer.pass_ending();
      run_.referee.collection_repeated(run_.unreported.excused());
      run_.announce(Event::CollectionRepeated);
    });
  }

  void collection_finished(std::uint64_t said) noexcept override {
    run_.handle([&] {
      run_.tell(&Listener::pass_ended);
      const std::optional<std::uint64_t> freed = run_.finish_collection(false);
      if (!freed) return;
      if (run_.type.observes_all(kStatistics) && said != *freed) {
        throw Violation{Cause::WrongTotals, fmt::format("said that the collection freed {}", said),
                        fmt::format("it freed {}", *freed)};
      }
      run_.totals.collected += *freed;
      run_.announce(Event::CollectionFinished);
    });
  }

  void slice_started() noexcept override {
    run_.handle([&] {
      const bool is_nested = run_.referee.collection() != nullptr;
      const bool is_first = !run_.referee.sliced().is_in_progress();
      const std::uint64_t asked = std::exchange(run_.slice_due, 0);
      run_.start_collection(true, asked == 0);
      if (is_nested) return;
      run_.scene.slice_work = asked != 0 ? asked : std::max(run_.sequence.slice_work, 1U);
      if (is_first) run_.announce(Event::CollectionStarted);
      run_.announce(Event::SliceStarted);
    });
  }

  void slice_finished(bool has_collection_ended) noexcept override {
    run_.handle([&] {
      run_.tell(&Listener::pass_ended);
      const std::optional<std::uint64_t> freed = run_.finish_collection(true);
      if (!freed) return;
      run_.totals.collected += *freed;
      run_.announce(Event::SliceFinished);
      if (!has_collection_ended) return run_.spend_on_slice(run_.scene.slice_work);
      ++run_.totals.collections;
      run_.end_sliced_collection(false);
      run_.announce(Event::CollectionFinished);
    });
  }

  void fetched(Handle object) noexcept override {
    run_.guard([&] {
      const model::Value given =
          run_.mirror.translate({object == nullptr ? Kind::Null : Kind::Object, 0, object});
      const model::Value weak =
          run_.unapplied == nullptr
              ? model::Value{}
              : run_.heap.read(run_.unapplied->places[1]).value_or(model::Value{});
      if (weak.kind == model::Kind::WeakRef) {
        const bool refuses = given != run_.heap.nodes[weak.id()].target;
        if (refuses) run_.skimmer.asking_for_garbage();
        run_.referee.weak_gave(weak.id(), given);
        return run_.apply(refuses);
      }
      run_.apply();
      if (given == run_.stored) return;
      throw Violation{Cause::WrongWeakValue, "a weak reference gave " + describe(run_.heap, given),
                      "it gives " + describe(run_.heap, run_.stored)};
    });
  }

  void note(Handle value, const char* text) noexcept override {
    run_.guard([&] {
      if (const std::optional<Id> id = run_.mirror.find(value))
        run_.tell(&Listener::note, run_.heap.value_of(*id), text);
    });
  }

  bool allocation_fails() noexcept override {
    if (run_.allocations_to_failure == 0 || --run_.allocations_to_failure != 0) return false;
    run_.guard([&] { run_.tallier.count(run_.scene, Fact::FailedAllocation); });
    return true;
  }

  std::uint32_t run_block() noexcept override { return operations_.run_block(); }
  void released() noexcept override { operations_.release_operand(); }

  RunState& run_;
  Operations& operations_;
  bool keeps_history_ = false;  // only an `expect` line reads its lists
  bool shows_weak_values_ = false;
};

}  // namespace cyclecheck
