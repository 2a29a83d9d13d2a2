#include "target/input.h"

#include "model/text.h"

namespace cyclecheck {

std::optional<model::Sequence> fuzz_sequence(std::string_view bytes, const SubjectType& type) {
  model::Sequence sequence;
  try {
    sequence = model::parse(bytes);
  } catch (const model::ParseError&) {
    return std::nullopt;
  }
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
