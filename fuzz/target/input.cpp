#include "target/input.h"

#include <algorithm>

#include "model/text.h"

namespace cyclecheck {
namespace {

/// Size and cost are for `check`. Here a few turns are all that the time is worth.
void shorten_repeats(model::Sequence& sequence) {
  constexpr std::int64_t kMostTurns = 66;
  for (std::int64_t most = kMostTurns; most != 0; most /= 2) {
    for_each_statement(sequence, [&](model::Statement& statement) {
      statement.is_scaled = false;
      if (statement.op == model::Op::Repeat) statement.number = std::min(statement.number, most);
    });
    if (most_turns(sequence) <= kMostTurns) return;
  }
}

}  // namespace

std::optional<model::Sequence> fuzz_sequence(std::string_view bytes, const SubjectType& type) {
  model::Sequence sequence;
  try {
    sequence = model::parse(bytes);
  } catch (const model::ParseError&) {
    return std::nullopt;
  }
  shorten_repeats(sequence);
  if (sequence.fuel > model::kDefaultFuel || !unsupported_features(type, sequence).empty())
    return std::nullopt;
  sequence.comment.clear();
  std::size_t erased = 0;
  for_each_block(sequence, [&](model::Block& block) {
    erased += std::erase_if(
        block, [](const model::Statement& statement) { return is_query(statement.op); });
    for (model::Statement& statement : block) statement.comment.clear();
  });
  if (erased != 0) normalise(sequence);
  confine(sequence, type.profile.forbidden);
  return sequence;
}

}  // namespace cyclecheck
