// The statements that hand control back while the subject holds their operand: `during` and
// `resume`. The operand is a root from the statement's start until the subject says `released`.
#pragma once

#include "lockstep/run_state.h"
#include "model/describe.h"

namespace cyclecheck {

class Operations {
 public:
  explicit Operations(RunState& run) : run_(run) {}

  /// Calls `execute`, which gives the statement to the subject. Returns what its block threw.
  /// REQUIRES: the model has carried it out, and it did something.
  template <typename Execute>
  std::uint32_t operate(const model::Statement& statement, Execute execute) {
    const bool resumes = statement.op == model::Op::Resume;
    const bool holds = resumes || is_during(statement.op);
    Operation operation{statement, run_.stored};
    Operation* const outer = std::exchange(operation_, holds ? &operation : nullptr);
    if (holds) run_.heap.hold(operation.operand);
    if (resumes) run_.heap.resumed.push_back(operation.operand);
    run_.tell(&Listener::executing);
    run_.guard(execute);
    if (resumes) run_.heap.resumed.pop_back();
    if (holds) release_operand();
    operation_ = outer;
    return operation.thrown;
  }

  std::uint32_t run_block() {
    std::uint32_t result = 0;
    run_.handle([&] {
      if (operation_ == nullptr || operation_->is_over)
        throw model::Violation{model::Cause::WrongContents, "ran a block",
                               "this statement has none to run"};
      Operation& operation = *operation_;
      if (!operation.is_held && !take_back(operation)) return;
      run_.mirror.check_all_created();
      run_.unreported.block_starting(operation.operand);
      run_.announce(Event::BlockStarted, operation.operand);
      const bool resumes = operation.statement.op == model::Op::Resume;
      result = resumes ? resume(operation.operand) : run_.interpreter.run_turn(operation.statement);
      if (!resumes && result == 0 && ++operation.turns < model::kMaxLoopTurns) result = kGoOn;
      operation.is_over = resumes || result != kGoOn;
      operation.thrown = result == kGoOn ? 0 : result;
      if (!run_.is_stopped) run_.tell(&Listener::returning, result);
    });
    return run_.is_stopped ? 0 : result;
  }

  void release_operand() {
    run_.handle([&] {
      if (operation_ == nullptr || !std::exchange(operation_->is_held, false)) return;
      run_.heap.let_go();
      if (operation_->operand.is_node()) run_.unreported.freed({operation_->operand.id()});
    });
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

  /// False if it was freed only here, since the subject does not report its kind.
  bool take_back(Operation& operation) {
    const model::Value operand = operation.operand;
    if (operand.is_node() && !run_.heap.nodes[operand.id()].alive()) {
      if (!run_.type.reports(operand.kind)) return false;
      blame(run_.heap, model::Cause::FreedReachable, "freed", {operand.id()},
            "the operation in progress still uses it");
    }
    run_.heap.hold(operand);
    run_.skimmer.taken_back(operand);
    run_.referee.sliced().used(operand);
    return operation.is_held = true;
  }

  std::uint32_t resume(model::Value frame) {
    std::uint32_t next = run_.heap.nodes[frame.id()].resumes_at;
    run_.heap.enter({});
    run_.heap.frames.back().home = frame;
    const std::uint32_t result =
        run_.interpreter.run_frame(run_.heap.nodes[frame.id()].routine, next, false);
    run_.heap.leave();
    model::Node& node = run_.heap.nodes[frame.id()];
    node.resumes_at = result == kGoOn ? next : model::Node::kEnded;
    node.destructed = result != kGoOn && !run_.type.kinds.of(run_.heap, frame)->always_destructs;
    return result;
  }

  RunState& run_;
  Operation* operation_ = nullptr;  // the innermost statement's, if it is one
};

}  // namespace cyclecheck
