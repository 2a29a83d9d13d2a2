// The statements that hand control back while the subject holds their operand: `during` and
// `resume`. The operand is a root from the statement's start until the subject says `released`.
#pragma once

#include "lockstep/hearing.h"

namespace cyclecheck {

class Operations : protected Hearing {
 protected:
  using Hearing::Hearing;

  /// Calls `execute`, which gives the statement to the subject.
  /// REQUIRES: the model has carried it out, and it did something.
  template <typename Execute>
  void operate(const model::Statement& statement, Execute execute) {
    const bool holds = is_during(statement.op) || statement.op == model::Op::Resume;
    Operation operation{statement, stored_};
    Operation* const outer = std::exchange(operation_, holds ? &operation : nullptr);
    if (holds) heap_.hold(operation.operand);
    guard(execute);
    if (holds) released();
    operation_ = outer;
    passed_on_ = operation.thrown;
  }

 private:
  struct Operation {
    const model::Statement& statement;
    model::Value operand;
    bool is_held = true;
    bool is_over = false;
    std::uint32_t turns = 0;
    std::uint32_t thrown = 0;
  };

  std::uint32_t run_block() noexcept override {
    std::uint32_t result = 0;
    hear([&] {
      if (operation_ == nullptr || operation_->is_over)
        throw Violation{Cause::WrongContents, "ran a block", "this statement has none to run"};
      Operation& operation = *operation_;
      if (!operation.is_held && !take_back(operation)) return;
      mirror_.check_all_created();
      unseen_.block_starting(operation.operand);
      announce(Event::BlockStarted, operation.operand);
      const bool resumes = operation.statement.op == model::Op::Resume;
      result = resumes ? resume(operation.operand) : run_turn(operation.statement);
      if (!resumes && result == 0 && ++operation.turns < model::kMaxLoopTurns) result = kGoOn;
      operation.is_over = resumes || result != kGoOn;
      operation.thrown = result == kGoOn ? 0 : result;
    });
    return stopped_ ? 0 : result;
  }

  void released() noexcept override {
    hear([&] {
      if (operation_ == nullptr || !std::exchange(operation_->is_held, false)) return;
      heap_.let_go();
      if (operation_->operand.is_node()) unseen_.freed({operation_->operand.id()});
    });
  }

  /// False if it was freed only here, since the subject does not report its kind.
  bool take_back(Operation& operation) {
    const model::Value operand = operation.operand;
    if (operand.is_node() && !heap_.nodes[operand.id()].alive()) {
      if (!mirror_.is_reported(operand.kind)) return false;
      throw Violation{Cause::FreedReachable,
                      "freed " + describe(heap_, operand),
                      "the operation in progress still uses it",
                      {operand.id()}};
    }
    heap_.hold(operand);
    skimmer_.taken_back(operand);
    return operation.is_held = true;
  }

  std::uint32_t resume(model::Value frame) {
    std::uint32_t next = heap_.nodes[frame.id()].resumes_at;
    heap_.enter({});
    heap_.frames.back().home = frame;
    const std::uint32_t result = run_frame(heap_.nodes[frame.id()].routine, next, false);
    heap_.leave();
    model::Node& node = heap_.nodes[frame.id()];
    node.resumes_at = result == kGoOn ? next : model::Node::kEnded;
    node.destructed = result != kGoOn && !type_.kinds.of(heap_, frame)->always_destructs;
    return result;
  }

  Operation* operation_ = nullptr;  // the innermost statement's, if it is one
};

}  // namespace cyclecheck
