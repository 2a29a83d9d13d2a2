// What the statements with kinds do. To the model each such value is an object with members, and
// each operation a holder of its operand. No kind's name means anything here.
#include <algorithm>

#include "model/heap.h"

namespace model {

void Heap::enter(Value self) {
  const bool is_frame = self.is_node() && nodes[self.id()].made_by == Op::Frame;
  frames.push_back({self, std::vector<Value>(sequence_->locals.size()), is_frame ? self : Value{}});
  update_scan({}, self);
}

void Heap::leave() {
  for (Value& local : frames.back().locals) put(local, {});
  put(frames.back().self, {});
  frames.pop_back();
}

void Heap::hold(Value value) {
  put(temporaries.emplace_back(), value);
  ++mutations_;
}

void Heap::let_go() {
  put(temporaries.back(), {});
  temporaries.pop_back();
  ++mutations_;
}

std::vector<Id> Heap::due_callbacks() const {
  if (sequence_->kinds.empty()) return {};
  return select(
      [&](Id id) { return nodes[id].callback != kNoRoutine && !nodes[id].target.is_node(); });
}

Key Heap::key_of_local(std::uint32_t local) const {
  return index_of(sequence_->keys, sequence_->locals[local]);
}

/// No path leads into a frame, and nothing changes what is sealed. A member of any other kind is a
/// value and no place, so it cannot be bound, and an array in it cannot be written.
bool Heap::misuses_kind(const Statement& statement) const {
  if (sequence_->kinds.empty()) return false;
  const Op op = statement.op;
  for (std::size_t operand = 0; operand < place_count(op); ++operand) {
    const Place& whole = statement.places[operand];
    for (Place place = whole; place.depth != 0; place = place.parent()) {
      const Value holder = read(place.parent()).value_or(Value{});
      const Op form = holder.is_node() ? nodes[holder.id()].made_by : Op::Object;
      if (form == Op::Frame) return true;
      if (form == Op::Object || operand >= written_count(op)) continue;
      const bool is_stored_to = place == whole && !(statement.appends && operand == 0);
      if (is_stored_to ? form == Op::Sealed || op == Op::Bind : read(place)->is_array())
        return true;
    }
  }
  return false;
}

std::optional<Value> Heap::make_of_kind(const Statement& statement, Effect& effect) {
  const Op op = statement.op;
  const std::optional<Value> source = place_count(op) > 1 ? read(statement.places[1]) : Value{};
  if (!source || (op == Op::Watcher && source->kind != Kind::Object)) return std::nullopt;
  const Value object = create(Kind::Object, effect);
  Node& node = nodes[object.id()];
  node.made_by = op;
  node.named_kind = statement.kind;
  (op == Op::Watcher ? node.callback : node.routine) = statement.routine;
  if (op == Op::Sealed) put(member(object.id(), key_for(*sequence_, 0)), *source);
  if (op == Op::Watcher) {
    node.target = *source;
    nodes[source->id()].watchers.push_back(object.id());
  }
  return object;
}

/// Of `during`, any value. Of `resume`, a frame that is suspended.
std::optional<Value> Heap::operand_of(const Statement& statement) const {
  const std::optional<Value> operand = read(statement.places[0]);
  if (!operand || statement.op == Op::During) return operand;
  if (operand->kind != Kind::Object) return std::nullopt;
  const Node& node = nodes[operand->id()];
  const bool is_suspended = node.made_by == Op::Frame && node.pending() &&
                            node.resumes_at != Node::kEnded &&
                            std::ranges::count(resumed, *operand) == 0;
  return is_suspended ? operand : std::nullopt;
}

}  // namespace model
