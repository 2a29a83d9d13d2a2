#include "generate/uniform.h"

#include "generate/mix.h"

namespace cyclecheck {

model::Place uniform_place(Random& random, const model::Sequence& sequence, bool in_routine) {
  const auto globals = static_cast<std::uint32_t>(sequence.globals.size());
  const std::uint32_t choice =
      random.below(globals + (in_routine ? sequence.locals.size() + 1 : 0));
  model::Place place{model::Scope::Global, 0, choice};
  if (choice == globals) place = {model::Scope::This};
  if (choice > globals) place = {model::Scope::Local, 0, choice - globals - 1};
  for (std::uint32_t depth = random.below(3); depth != 0; --depth) {
    place = place.child(static_cast<model::WrittenKey>(random.below(sequence.keys.size())));
  }
  return place;
}

model::Statement uniform_statement(Random& random, std::uint32_t supports,
                                   const model::Sequence& sequence, bool in_routine) {
  model::Statement statement;
  const std::size_t routines = sequence.routines.size();
  do {
    statement.op = static_cast<model::Op>(random.below(model::kOpCount));
  } while (is_query(statement.op) || statement.op == model::Op::Repeat ||
           is_about_kinds(statement.op) || (needs_of(statement.op) & ~supports) != 0 ||
           (statement.op == model::Op::Call && routines == 0));
  for (model::Place& place : statement.operands())
    place = uniform_place(random, sequence, in_routine);
  if (statement.op == model::Op::Integer) statement.number = random.below(10);
  if (statement.op == model::Op::Fail) statement.number = random.between(1, 4);
  if (statement.op == model::Op::Slice) statement.number = random.between(1, 16);
  if (statement.op == model::Op::Call) statement.routine = random.below(routines);
  if (statement.op == model::Op::Object && (supports & kDestructors) != 0) {
    const std::uint32_t routine = random.below(routines + 1);
    if (routine < routines) statement.routine = routine;
  }
  statement.is_acyclic =
      statement.op == model::Op::Object && (supports & kAcyclicObjects) != 0 && random.percent(20);
  statement.appends = is_store(statement.op) && (supports & kAppend) != 0 && random.percent(10);
  return statement;
}

Written uniform(const Draw& draw) {
  Random& random = draw.random;
  const std::uint32_t supports = draw.vocabulary.supports;
  model::Sequence sequence;
  draw_options(random, supports, sequence);
  sequence.globals = {"a", "b", "c", "d"};
  sequence.locals = {"_t"};
  sequence.keys = {"0", "next"};
  sequence.routines = {{"R1"}, {"R2"}, {"R3"}};
  for (model::Routine& routine : sequence.routines) {
    routine.body.resize(random.below(5));
    for (model::Statement& statement : routine.body)
      statement = uniform_statement(random, supports, sequence, true);
  }
  sequence.steps.resize(draw.length());
  for (model::Statement& step : sequence.steps)
    step = uniform_statement(random, supports, sequence, false);
  normalise(sequence);
  return sequence;
}

}  // namespace cyclecheck
