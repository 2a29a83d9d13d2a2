#include "minimise/search.h"

#include <algorithm>
#include <array>

#include "model/text.h"
#include "support/errors.h"
#include "support/process.h"

namespace cyclecheck {
namespace {

using model::Op;

std::uint64_t weight_of(const model::Statement& statement) {
  switch (statement.op) {
    case Op::Collect:
    case Op::Unset: return 0;
    case Op::Null: return 1;
    case Op::Object:
      return statement.routine == model::kNoRoutine ? (statement.is_acyclic ? 3 : 2)
                                                    : (statement.is_acyclic ? 6 : 5);
    case Op::Repeat: return statement.is_scaled ? 5 : 4;
    case Op::Holder:
    case Op::Frame: return statement.routine == model::kNoRoutine ? 4 : 7;
    case Op::DuringStore: return 5;
    case Op::Array:
    case Op::Copy: return 3;
    case Op::Integer: return statement.number == 0 ? 4 : 5;
    default: return 4;
  }
}

auto complexity(const model::Sequence& sequence) {
  std::uint64_t keys = 0;
  std::uint64_t weight =
      (sequence.has_counted_keys ? 1U : 0U) + (sequence.slice_work != 0 ? 1U : 0U);
  std::uint64_t counts = sequence.slice_work;
  for_each_statement(sequence, [&](const model::Statement& statement) {
    for (const model::Place& place : statement.operands()) keys += place.depth;
    weight += weight_of(statement);
    if (statement.op != Op::Integer) counts += static_cast<std::uint64_t>(statement.number);
  });
  // A default is plainest, since it needs no line.
  const auto option = [](std::uint64_t value, std::uint64_t usual) {
    return value == usual ? 0 : value + 1;
  };
  return std::array<std::uint64_t, 9>{sequence.size(),
                                      sequence.routines.size(),
                                      keys,
                                      weight,
                                      sequence.locals.size(),
                                      sequence.globals.size() + sequence.keys.size(),
                                      sequence.root_buffer == model::kZeal
                                          ? model::kDefaultRootBuffer
                                          : option(sequence.root_buffer, model::kDefaultRootBuffer),
                                      option(sequence.fuel, model::kDefaultFuel),
                                      counts};
}

/// Whether it would parse back from its text.
bool can_be_written(const model::Sequence& sequence) {
  bool has_local = false;
  for_each_statement_within(sequence.steps, [&](const model::Statement& step) {
    has_local = has_local ||
                std::ranges::count(step.operands(), model::Scope::Local, &model::Place::scope) != 0;
  });
  return !has_local && most_turns(sequence) <= model::kMaxTurns;
}

/// Whether it has a new `collect` where a long repeat may run it. That would walk the heap on every
/// turn, and one such evaluation can take all the search's time.
bool collects_far_more(const model::Sequence& candidate, const model::Sequence& best) {
  constexpr std::uint64_t kFewTurns = 100;
  const auto in_blocks = [](const model::Sequence& sequence) {
    std::ptrdiff_t all = 0;
    for_each_statement(sequence,
                       [&](const model::Statement& s) { all += s.op == Op::Collect ? 1 : 0; });
    return all - std::ranges::count(sequence.steps, Op::Collect, &model::Statement::op);
  };
  return most_turns(candidate) > kFewTurns && in_blocks(candidate) > in_blocks(best);
}

}  // namespace

Search::Search(model::Sequence start, StillFails still_fails, Limits limits)
    : best_(std::move(start)), still_fails_(std::move(still_fails)), limits_(std::move(limits)) {}

bool Search::try_simpler(model::Sequence candidate) {
  if (stopped()) return false;
  normalise(candidate);
  return complexity(candidate) < complexity(best_) && !collects_far_more(candidate, best_) &&
         try_any(std::move(candidate));
}

bool Search::try_any(model::Sequence candidate) {
  if (stopped() || !can_be_written(candidate)) return false;
  normalise(candidate);
  const std::string text = print(candidate);
  const std::string name = fingerprint(text);
  if (passed_.contains(name)) return false;
  try {
    if (interrupted()) throw Interrupted();
    if (time_left() <= Seconds(0)) throw OutOfTime();
    if (limits_.progress) limits_.progress(best_.size(), evaluations_);
    ++evaluations_;
    if (still_fails_(text, time_left())) {
      best_ = std::move(candidate);
      return true;
    }
    passed_.insert(name);
  } catch (const std::runtime_error& error) {
    stopped_by_ = error.what();
  }
  return false;
}

}  // namespace cyclecheck
