#include "lockstep/interpreter.h"

#include <algorithm>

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
  } else {
    perform(statement);
  }
  after(statement);
  return thrown;
}

std::uint32_t Interpreter::run_body(std::uint32_t routine) {
  for (const model::Statement& statement : sequence_.routines[routine].body) {
    if (const std::uint32_t thrown = run(statement); thrown != 0) return thrown;
  }
  return 0;
}

std::uint32_t Interpreter::run_routine(std::uint32_t routine, bool is_destructor) {
  if (fuel_ == 0 || stack_.size() == model::kMaxRoutineDepth) return 0;
  --fuel_;
  stack_.push_back({routine, is_destructor});
  deepest_ = std::max(deepest_, stack_.size());
  const std::uint32_t thrown = run_body(routine);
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
bool Interpreter::translate(const model::Statement& statement, Statement& translated) const {
  const bool writes = is_store(statement.op) || statement.op == model::Op::Unset;
  if (writes && statement.places[0].is_this()) return false;
  if (statement.op == model::Op::Bind && statement.places[1].is_this()) return false;

  translated = {
      static_cast<Op>(statement.op), {}, statement.number, statement.routine != model::kNoRoutine};
  const std::size_t null_variable = sequence_.globals.size();
  Place* out = translated.places;
  for (const model::Place& place : statement.operands()) {
    std::size_t variable = place.variable;
    if (place.scope == model::Scope::Local) {
      variable += null_variable + 1 + (stack_.size() - 1) * sequence_.locals.size();
    } else if (place.scope == model::Scope::This) {
      variable = !stack_.empty() && stack_.back().is_destructor ? kThis : null_variable;
    }
    *out++ = {static_cast<std::uint32_t>(variable), place.depth, place.keys.data()};
  }
  return true;
}

std::uint32_t Interpreter::variables_used() const {
  return static_cast<std::uint32_t>(sequence_.globals.size() + 1 +
                                    deepest_ * sequence_.locals.size());
}

SubjectSetup::SubjectSetup(const model::Sequence& sequence, bool wants_notes,
                           const std::vector<std::string>& given_options)
    : Setup{sequence.root_buffer, static_cast<std::uint32_t>(sequence.keys.size()), nullptr,
            wants_notes} {
  names.reserve(sequence.keys.size());
  for (const std::string& key : sequence.keys) names.push_back(key.c_str());
  keys = names.data();
  if (given_options.empty()) return;
  option_texts.resize(given_options.size() + 1);
  std::ranges::transform(given_options, option_texts.begin(),
                         [](auto& text) { return text.c_str(); });
  options = option_texts.data();
}

}  // namespace cyclecheck
