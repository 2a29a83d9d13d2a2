#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "interpreter/interpreter.h"
#include "model/heap.h"

namespace cyclecheck {

/// A place that holds something, or a variable.
struct Site {
  model::Place place;
  model::Value value;  // through a reference
};

/// Plays a sequence on the model's heap while it is being written, so that each statement can be
/// aimed at what exists. It guesses the order of destructors and never collects by itself, so a
/// real run may differ; that costs aim, and nothing else.
class Sketch final : Interpreter::Actions {
 public:
  /// The most routine bodies that it runs in a step, which is enough to aim by.
  static constexpr std::uint32_t kFuel = 16;
  /// Once work() has come to this, it cuts repeats short.
  static constexpr std::uint64_t kMostWork = 100'000;

  /// `write_body(routine)` is asked first whenever a routine runs. If it returns true, it has
  /// written the body by playing it. The sequence may gain routines and statements, but no names.
  Sketch(const model::Sequence& sequence, std::function<bool(std::uint32_t)> write_body)
      : sequence_(sequence), heap_(sequence), write_body_(std::move(write_body)) {}

  /// Plays a statement as a step, or as part of the routine that is being written.
  void play(const model::Statement& statement);
  void shut_down();

  /// The variables in scope and the members near them, each after the site that holds it.
  const std::vector<Site>& sites();
  const model::Heap& heap() const { return heap_; }
  /// The statements played so far, each counted once for every node of the heap at the time.
  std::uint64_t work() const { return work_; }

 private:
  std::uint32_t perform(const model::Statement& statement) override;
  bool next_turn() override { return work_ < kMostWork; }
  void enter_call() override;
  void leave_call() override;
  std::optional<std::uint32_t> run_body(std::uint32_t routine) override;
  void destruct(model::Id id);
  void free_unheld();
  void collect();

  const model::Sequence& sequence_;
  Interpreter interpreter_{sequence_, *this};
  model::Heap heap_;
  std::function<bool(std::uint32_t)> write_body_;
  std::vector<Site> sites_;
  std::uint64_t work_ = 0;
  bool sites_are_current_ = false;
  bool collecting_ = false;
};

}  // namespace cyclecheck
