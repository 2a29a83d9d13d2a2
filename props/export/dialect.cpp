#include "export/dialect.h"

namespace cyclecheck {

std::string number_list(const std::vector<std::uint32_t>& numbers) {
  std::string text;
  for (const std::uint32_t number : numbers)
    text += (text.empty() ? "" : ", ") + std::to_string(number);
  return "[" + text + "]";
}

std::string class_of_kind(const model::Sequence& sequence, std::uint32_t kind) {
  return kind == model::kNoKind ? "" : "Of" + sequence.kinds[kind];
}

std::string class_of_kind(const model::Heap& heap, const model::Place& place) {
  const model::Value value = heap.read(place).value_or(model::Value{});
  return value.is_node() ? class_of_kind(heap.sequence(), heap.nodes[value.id()].named_kind) : "";
}

bool can_run(const model::Heap& heap, const model::Statement& statement) {
  using enum model::Op;
  const auto holds = [&](std::size_t operand, model::Kind kind) {
    return heap.read(statement.places[operand]).value_or(model::Value{}).kind == kind;
  };
  for (const model::Place& place : statement.operands()) {
    if (!heap.slot(place)) return false;
  }
  if ((is_store(statement.op) || statement.op == Unset) && statement.places[0].is_this())
    return false;
  if (heap.refuses(statement)) return false;
  switch (statement.op) {
    case Bind: return !statement.places[1].is_this();
    case Resume:
      return holds(0, model::Kind::Object) &&
             heap.nodes[heap.read(statement.places[0])->id()].made_by == Frame;
    case Watcher:
    case WeakRef: return holds(1, model::Kind::Object);
    case Deref: return holds(1, model::Kind::WeakRef);
    case Lookup: return holds(1, model::Kind::WeakMap) && holds(2, model::Kind::Object);
    case Attach:
    case Detach: return holds(0, model::Kind::WeakMap) && holds(1, model::Kind::Object);
    default: return true;
  }
}

}  // namespace cyclecheck
