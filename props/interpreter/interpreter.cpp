#include "interpreter/interpreter.h"

#include <algorithm>
#include <utility>

namespace cyclecheck {

static_assert(static_cast<int>(Op::Slice) == static_cast<int>(model::Op::Slice));

std::uint32_t Interpreter::run(const model::Statement& statement) {
  std::uint32_t thrown = 0;
  actions_.before(statement);
  if (statement.op == model::Op::Throw) {
    thrown = ++throws_;
  } else if (statement.op == model::Op::Call) {
    actions_.enter_call();
    thrown = run_routine(statement.routine, false);
    actions_.leave_call();
  } else if (statement.op == model::Op::Repeat) {
    thrown = run_repeat(statement);
  } else if (statement.op != model::Op::Yield && statement.op != model::Op::Cleanup) {
    thrown = actions_.perform(statement);
  }
  actions_.after(statement);
  return thrown;
}

std::uint32_t Interpreter::run_repeat(const model::Statement& repeat) {
  const std::uint32_t outer_index = index_;
  std::uint32_t thrown = 0;
  ++blocks_;
  for (index_ = 0; index_ < repeat.number && thrown == 0; ++index_) {
    if (index_ != 0 && !actions_.next_turn()) break;
    if (stack_.empty()) fuel_ = full_fuel_;
    thrown = run_statements(repeat.body);
  }
  --blocks_;
  index_ = outer_index;
  return thrown;
}

std::uint32_t Interpreter::run_statements(const model::Block& block) {
  for (const model::Statement& statement : block) {
    if (const std::uint32_t thrown = run(statement); thrown != 0) return thrown;
  }
  return 0;
}

std::uint32_t Interpreter::run_turn(const model::Statement& during) {
  ++blocks_;
  const std::uint32_t thrown = run_statements(during.body);
  --blocks_;
  return thrown;
}

bool Interpreter::take_fuel() {
  if (fuel_ == 0 || stack_.size() >= model::kMaxRoutineDepth) return false;
  --fuel_;
  return true;
}

void Interpreter::release_locals() {
  for (std::size_t local = 0; local < sequence_.locals.size(); ++local)
    actions_.release(unset_of(model::Scope::Local, local));
}

std::uint32_t Interpreter::run_routine(std::uint32_t routine, bool is_destructor) {
  if (!take_fuel()) return 0;
  stack_.push_back({routine, is_destructor});
  deepest_ = std::max(deepest_, stack_.size());
  const std::uint32_t outer_index = std::exchange(index_, 0);
  const std::optional<std::uint32_t> ran = actions_.run_body(routine);
  const std::uint32_t thrown = ran ? *ran : run_statements(sequence_.routines[routine].body);
  index_ = outer_index;
  release_locals();
  stack_.pop_back();
  return thrown;
}

std::uint32_t Interpreter::run_frame(std::uint32_t routine, std::uint32_t& next,
                                     bool is_destructor) {
  const bool has_fuel = take_fuel();
  if (!has_fuel && !is_destructor) return kGoOn;
  const model::Block& body = sequence_.routines[routine].body;
  const auto cleanup = std::ranges::find(body, model::Op::Cleanup, &model::Statement::op);
  if (is_destructor) next = std::max(next, static_cast<std::uint32_t>(cleanup - body.begin()));
  stack_.push_back({routine, is_destructor, true});
  const std::uint32_t outer_index = std::exchange(index_, 0);
  std::uint32_t result = 0;
  while (has_fuel && result == 0 && next < body.size()) {
    const model::Statement& statement = body[next++];
    result = run(statement);
    if (statement.op == model::Op::Yield && !is_destructor) result = kGoOn;
  }
  index_ = outer_index;
  if (result != kGoOn) release_locals();
  stack_.pop_back();
  return result;
}

bool Interpreter::is_in_destructor() const {
  return std::ranges::any_of(stack_, &Activation::is_destructor);
}

model::Statement unset_of(model::Scope scope, std::size_t variable) {
  return {model::Op::Unset, {model::Place{scope, 0, static_cast<std::uint32_t>(variable)}}};
}

// The subject's variables are the globals, one that is always null, then each routine's locals.
// A frame's locals are its members.
bool Interpreter::translate(const model::Statement& statement, const SubjectSetup& setup,
                            Translated& translated) const {
  if (std::ranges::any_of(statement.operands().first(written_count(statement.op)),
                          &model::Place::is_this))
    return false;

  static_cast<Statement&>(translated) = {
      static_cast<Op>(statement.op),
      {},
      statement.number,
      statement.routine != model::kNoRoutine && statement.op != model::Op::Watcher,
      statement.appends,
      statement.is_acyclic};
  if (has_kind(statement.op)) translated.kind = sequence_.kinds[statement.kind].c_str();
  if (statement.op == model::Op::Sealed) translated.integer = key_for(sequence_, 0);
  const bool in_frame = !stack_.empty() && stack_.back().is_frame;
  const std::size_t null_variable = sequence_.globals.size();
  Place* out = translated.places;
  for (const model::Place& place : statement.operands()) {
    std::size_t variable = place.variable;
    std::uint8_t* const keys = translated.keys[out - translated.places];
    std::uint32_t depth = 0;
    if (place.scope == model::Scope::Local && in_frame) {
      variable = kThis;
      keys[depth++] = static_cast<std::uint8_t>(
          model::index_of(sequence_.keys, sequence_.locals[place.variable]));
    } else if (place.scope == model::Scope::Local) {
      variable += null_variable + 1 + (stack_.size() - 1) * sequence_.locals.size();
    } else if (place.scope == model::Scope::This) {
      variable =
          !stack_.empty() && stack_.back().is_destructor && !in_frame ? kThis : null_variable;
    }
    for (const model::WrittenKey written : place.path()) {
      model::Key key = written == model::kIndexKey ? setup.key_for(index_) : written;
      if (key >= kFirstNumber)
        translated.wide_key = std::exchange(key, translated.stand_in = setup.key_count);
      keys[depth++] = static_cast<std::uint8_t>(key);
    }
    *out++ = {static_cast<std::uint32_t>(variable), depth, keys};
  }
  return true;
}

std::uint32_t Interpreter::variables_used() const {
  return static_cast<std::uint32_t>(sequence_.globals.size() + 1 +
                                    deepest_ * sequence_.locals.size());
}

}  // namespace cyclecheck
