#include "subjects/exec/repeats.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "lockstep/gaps/skimmer.h"

namespace cyclecheck {
namespace {

/// A turn's requests may differ from those of the first two, in which variables are declared.
constexpr std::uint32_t kFirstTurnToRepeat = 2;
/// The driver may put off its frees for so many turns, or for a quarter as many as it has values.
constexpr std::uint64_t kLeastTurnsAtOnce = 256;

/// Whether the driver can do it with no word from the model, and the same way in each turn.
bool is_plain(const model::Statement& statement) {
  using enum model::Op;
  const model::Op op = statement.op;
  const auto has_index = [](const model::Place& place) {
    return std::ranges::count(place.path(), model::kIndexKey) != 0;
  };
  return ((is_store(op) && !is_during(op) && op != Deref) || op == Unset || op == Attach ||
          op == Detach) &&
         std::ranges::none_of(statement.operands(), has_index);
}

}  // namespace

RepeatPlanner::RepeatPlanner(const model::Sequence& sequence, const Kinds& kinds) : kinds_(kinds) {
  for_each_statement(sequence, [&](const model::Statement& repeat) {
    if (repeat.op != model::Op::Repeat || repeat.number <= kMostExactTurns ||
        !std::ranges::all_of(repeat.body, is_plain))
      return;
    for (const model::Statement& statement : repeat.body) repeat_around_[&statement] = &repeat;
  });
}

void RepeatPlanner::add_shape(const model::Heap& heap, const model::Statement& statement,
                              Shape& shape) const {
  shape.push_back(heap.refuses(statement) || kinds_.bar(heap, statement, is_in_destructor_) ? 1
                                                                                            : 0);
  for (model::Place place : statement.operands()) {
    for (;; place = place.parent()) {
      const std::optional<model::Value> value = heap.read(place);
      shape.push_back(value ? static_cast<std::uint32_t>(value->kind) : ~0U);
      if (value && value->kind == model::Kind::Object)
        shape.push_back(heap.nodes[value->id()].named_kind);
      if (place.depth == 0) break;
    }
  }
}

std::uint32_t RepeatPlanner::count_like_turns(model::Heap heap, std::uint32_t most) const {
  // The copy frees nothing, so an array may seem shared, and be copied in each turn.
  constexpr std::uint64_t kMostCopiedInATurn = 16;
  std::uint64_t copied = 0;
  const std::uint64_t may_copy = heap.size() + kMostCopiedInATurn * most;
  Shape shape;
  for (std::uint32_t turns = 0; turns < most; ++turns, shape.clear()) {
    for (const model::Statement& statement : repeat_->body) {
      add_shape(heap, statement, shape);
      if (!kinds_.bar(heap, statement, is_in_destructor_))
        copied += heap.apply(statement).members_copied;
    }
    if (shape != shape_ || copied > may_copy) return turns;
  }
  return most;
}

void RepeatPlanner::start_turn(const Scene& scene, const model::Statement& repeat) {
  const std::uint32_t turn = scene.heap.index;
  const auto left = static_cast<std::uint32_t>(repeat.number - turn);
  if (turn == 0) {
    like_turns_ = 0;
    next_look_ = kFirstTurnToRepeat;
  }
  // A copy of the heap must pay for itself, even if it finds nothing.
  constexpr std::uint32_t kNodesForATurn = 64;
  const std::size_t nodes = scene.heap.nodes.size();
  if (like_turns_ == 0 && is_turn_whole_ && turn >= next_look_ && left >= nodes / kNodesForATurn) {
    like_turns_ = requests_.empty() ? 0 : count_like_turns(scene.heap, left);
    next_look_ = 2 * turn;
  }
  if (like_turns_ != 0) {
    turns_to_send_ = static_cast<std::uint32_t>(
        std::min<std::uint64_t>(like_turns_, std::max(kLeastTurnsAtOnce, values_ / 4)));
    like_turns_ -= turns_to_send_;
    return;
  }
  shape_.clear();
  requests_.clear();
  is_turn_whole_ = true;
}

void RepeatPlanner::statement_started(const Scene& scene, const model::Statement& statement) {
  if (is_ahead() || turns_to_send_ != 0) return;
  const auto found = repeat_around_.find(&statement);
  repeat_ = found == repeat_around_.end() ? nullptr : found->second;
  if (repeat_ == nullptr) return interrupt();
  is_in_destructor_ = std::ranges::any_of(scene.routines, &Activation::is_destructor);
  if (&statement == repeat_->body.data()) start_turn(scene, *repeat_);
  if (like_turns_ == 0 && turns_to_send_ == 0) add_shape(scene.heap, statement, shape_);
}

void RepeatPlanner::event(const Scene& /*scene*/, Event event, model::Value /*value*/) {
  if (event == Event::Created) ++values_;
  if (event == Event::Freed) --values_;
  if (event == Event::DestructorFinished || event == Event::CallbackFinished) interrupt();
}

std::vector<std::string> RepeatPlanner::lines_for(std::string request) {
  if (is_ahead()) return {};
  if (turns_to_send_ == 0) {
    if (repeat_ != nullptr) requests_.push_back(request);
    return {std::move(request)};
  }
  std::vector<std::string> lines = {fmt::format("repeat {} {}", turns_to_send_, requests_.size())};
  lines.insert(lines.end(), requests_.begin(), requests_.end());
  requests_ahead_ = std::exchange(turns_to_send_, 0) * std::uint64_t{requests_.size()};
  return lines;
}

void RepeatPlanner::interrupt() {
  requests_ahead_ = like_turns_ = 0;
  is_turn_whole_ = false;
}

}  // namespace cyclecheck
