#include "lockstep/gaps/skimmer.h"

#include <algorithm>
#include <utility>

namespace cyclecheck {

Skimmer::Skimmer(const WalkBudget& budget, const std::function<bool()>& is_ahead, model::Heap& heap,
                 model::Referee& referee, Tally& tally)
    : budget_(budget),
      is_ahead_(is_ahead),
      heap_(heap),
      referee_(referee),
      tally_(tally),
      steps_affordable_(2 * static_cast<double>(budget.large_steps)) {}

// What can be afforded.

std::uint64_t Skimmer::size() const {
  return std::max<std::uint64_t>(measured_size_, heap_.globals.size() + heap_.nodes.size());
}

void Skimmer::step_started(model::Op op, bool is_last) {
  // Each step pays for checking a small heap, so a larger one is checked every few steps.
  const auto reserve = static_cast<double>(budget_.large_steps);
  const double share = static_cast<double>(budget_.small_heap) / static_cast<double>(size() + 1);
  steps_affordable_ = std::min(steps_affordable_ + share, 2 * reserve + 1);
  const bool is_repeat = op == model::Op::Repeat;
  is_step_checked_ = budget_.is_unlimited || is_last || is_small() ||
                     steps_affordable_ >= 1 + (is_repeat || op == model::Op::Collect ? 0 : reserve);
  if (is_step_checked_) steps_affordable_ = std::max(steps_affordable_ - 1, 0.0);
  has_repeated_ = false;
  allowed_visits_ =
      heap_.visits() + budget_.a_step + (is_repeat ? 0 : budget_.walks_a_step * size());
}

void Skimmer::statement_started(bool is_repeat) {
  allowed_visits_ += budget_.a_statement;
  has_repeated_ = has_repeated_ || is_repeat;
}

bool Skimmer::can_walk() const {
  if (is_behind()) return false;
  return budget_.is_unlimited ||
         (is_step_checked_ && (heap_.visits() < allowed_visits_ || (!has_repeated_ && is_small())));
}

void Skimmer::decide(bool skims) {
  referee_.skims = skims;
  if (!skims) catch_up();
}

/// An event is judged by the pass that it is in, so it is skimmed if that was.
void Skimmer::decide_for_event() {
  decide((referee_.collection() != nullptr && is_collection_skimmed_) || !can_survey());
  if (referee_.skims) tally_[Gap::SkimmedEvent].count();
}

void Skimmer::freeing() { decide_for_event(); }

void Skimmer::asking_for_garbage() {
  decide_for_event();
  has_missed_garbage_ = has_missed_garbage_ || referee_.skims;
}

void Skimmer::destructing(model::Id id) {
  asking_for_garbage();
  if (referee_.skims && !referee_.shutting_down) destructed_.push_back(id);
}

void Skimmer::collection_starting() {
  if (referee_.collection() != nullptr) return;
  decide(is_collection_skimmed_ = !can_walk());
  if (is_collection_skimmed_) tally_[Gap::SkimmedEvent].count();
  has_missed_garbage_ = has_missed_garbage_ || is_collection_skimmed_;
}

void Skimmer::pass_ending() { decide(is_collection_skimmed_); }

bool Skimmer::step_ending() {
  decide(!is_step_checked_);
  if (!is_step_checked_) {
    tally_[Gap::UncomparedStep].count();
    return false;
  }
  measured_size_ = heap_.size();
  frees_forgotten_ = heap_.frees();
  has_repeated_ = false;
  return true;
}

bool Skimmer::turn_ending() {
  if (is_behind() || heap_.frees() - frees_forgotten_ < std::max<std::uint64_t>(16, size() / 2))
    return false;
  decide(false);
  frees_forgotten_ = heap_.frees();
  return true;
}

// What may have been garbage at a skimmed event.

void Skimmer::suspect(model::Value value) {
  if (value.is_node()) suspects_.insert(value.id());
}

void Skimmer::taken_back(model::Value operand) {
  if (has_missed_garbage_) suspect(operand);
}

bool Skimmer::goes_through_suspect(model::Place place) const {
  const auto is_suspect = [&](model::Value value) {
    return value.is_node() && suspects_.contains(value.id());
  };
  if (place.scope == model::Scope::This) return true;
  if (place.scope == model::Scope::Local) {
    const model::Frame& frame = heap_.frames.back();
    if (frame.home.is_node() && (frame.home == frame.self || is_suspect(frame.home))) return true;
  }
  for (;; place = place.parent()) {
    const model::Value value = heap_.slot(place).value_or(model::Value{});
    if (is_suspect(value) || is_suspect(heap_.deref(value))) return true;
    if (place.depth == 0) return false;
  }
}

void Skimmer::applying(const model::Statement& statement) {
  statement_has_suspect_ = false;
  if (!has_missed_garbage_) return;
  for (const model::Place& place : statement.operands()) {
    if (!goes_through_suspect(place)) continue;
    statement_has_suspect_ = true;
    if (written_count(statement.op) != 0 && &place == statement.places.data()) continue;
    const model::Value value = heap_.slot(place).value_or(model::Value{});
    suspect(value);
    suspect(heap_.deref(value));
  }
}

void Skimmer::applied(const model::Statement& statement, const model::Effect& effect) {
  if (!has_missed_garbage_) return;
  // `weakref` may give a weak reference that only garbage held.
  const model::Op op = statement.op;
  const bool is_old = std::ranges::count(effect.created, effect.stored.id()) == 0;
  if (op == model::Op::Deref || (op == model::Op::WeakRef && is_old) ||
      (op == model::Op::Lookup && statement_has_suspect_))
    suspect(effect.stored);
  // The copy of an array has its members.
  if (!statement_has_suspect_ || effect.separations == 0) return;
  for (const model::Id id : effect.created) suspect(heap_.value_of(id));
}

void Skimmer::catch_up() {
  if (!std::exchange(has_missed_garbage_, false)) return;
  const std::vector<bool>& live = referee_.survey().live();
  const std::vector<bool> always_live = heap_.reached_from(heap_.variables(), suspects_);
  for (const model::Id id : heap_.select([&](model::Id node) { return !always_live[node]; })) {
    if (!std::exchange(heap_.nodes[id].has_been_garbage, true) && live[id])
      tally_[Gap::AssumedGarbage].count();
  }
  suspects_.clear();
  for (const model::Id id : std::exchange(destructed_, {})) {
    if (heap_.nodes[id].alive()) referee_.check_was_garbage(id);
  }
}

}  // namespace cyclecheck
