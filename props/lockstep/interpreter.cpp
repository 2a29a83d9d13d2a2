#include "lockstep/interpreter.h"

#include <algorithm>
#include <utility>

namespace cyclecheck {

static_assert(static_cast<int>(Op::GcOff) == static_cast<int>(model::Op::GcOff));

std::uint32_t Interpreter::run(const model::Statement& statement) {
  std::uint32_t thrown = 0;
  before(statement);
  if (statement.op == model::Op::Throw) {
    thrown = ++throws_;
  } else if (statement.op == model::Op::Call) {
    enter_call();
    thrown = run_routine(statement.routine, false);
    leave_call();
  } else if (statement.op == model::Op::Repeat) {
    thrown = run_repeat(statement);
  } else {
    perform(statement);
  }
  after(statement);
  return thrown;
}

std::uint32_t Interpreter::run_repeat(const model::Statement& repeat) {
  const std::uint32_t outer_index = index_;
  std::uint32_t thrown = 0;
  ++repeats_;
  for (index_ = 0; index_ < repeat.number && thrown == 0; ++index_) {
    if (index_ != 0 && !next_turn()) break;
    if (stack_.empty()) fuel_ = full_fuel_;
    thrown = run_block(repeat.body);
  }
  --repeats_;
  index_ = outer_index;
  return thrown;
}

std::uint32_t Interpreter::run_body(std::uint32_t routine) {
  return run_block(sequence_.routines[routine].body);
}

std::uint32_t Interpreter::run_block(const model::Block& block) {
  for (const model::Statement& statement : block) {
    if (const std::uint32_t thrown = run(statement); thrown != 0) return thrown;
  }
  return 0;
}

std::uint32_t Interpreter::run_routine(std::uint32_t routine, bool is_destructor) {
  if (fuel_ == 0 || stack_.size() == model::kMaxRoutineDepth) return 0;
  --fuel_;
  stack_.push_back({routine, is_destructor});
  deepest_ = std::max(deepest_, stack_.size());
  const std::uint32_t outer_index = std::exchange(index_, 0);
  const std::uint32_t thrown = run_body(routine);
  index_ = outer_index;
  for (std::size_t local = 0; local < sequence_.locals.size(); ++local) {
    release(unset_of(model::Scope::Local, local));
  }
  stack_.pop_back();
  return thrown;
}

model::Statement Interpreter::unset_of(model::Scope scope, std::size_t variable) {
  return {model::Op::Unset, {model::Place{scope, 0, static_cast<std::uint32_t>(variable)}}};
}

// The subject's variables are the globals, one that is always null, then each routine's locals.
bool Interpreter::translate(const model::Statement& statement, const SubjectSetup& setup,
                            Translated& translated) const {
  const bool writes = is_store(statement.op) || statement.op == model::Op::Unset;
  if (writes && statement.places[0].is_this()) return false;
  if (statement.op == model::Op::Bind && statement.places[1].is_this()) return false;

  static_cast<Statement&>(translated) = {static_cast<Op>(statement.op),
                                         {},
                                         statement.number,
                                         statement.routine != model::kNoRoutine,
                                         statement.appends,
                                         statement.is_acyclic};
  const std::size_t null_variable = sequence_.globals.size();
  Place* out = translated.places;
  for (const model::Place& place : statement.operands()) {
    std::size_t variable = place.variable;
    if (place.scope == model::Scope::Local) {
      variable += null_variable + 1 + (stack_.size() - 1) * sequence_.locals.size();
    } else if (place.scope == model::Scope::This) {
      variable = !stack_.empty() && stack_.back().is_destructor ? kThis : null_variable;
    }
    std::uint8_t* const keys = translated.keys[out - translated.places];
    for (std::size_t i = 0; i < place.depth; ++i) {
      model::Key key = place.keys[i] == model::kIndexKey ? setup.key_for(index_) : place.keys[i];
      if (key >= kFirstNumber)
        translated.wide_key = std::exchange(key, translated.stand_in = setup.key_count);
      keys[i] = static_cast<std::uint8_t>(key);
    }
    *out++ = {static_cast<std::uint32_t>(variable), place.depth, keys};
  }
  return true;
}

std::uint32_t Interpreter::variables_used() const {
  return static_cast<std::uint32_t>(sequence_.globals.size() + 1 +
                                    deepest_ * sequence_.locals.size());
}

}  // namespace cyclecheck
