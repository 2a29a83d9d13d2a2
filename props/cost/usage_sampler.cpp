#include "cost/usage_sampler.h"

#include <algorithm>
#include <utility>

namespace cyclecheck {

void UsageSampler::started(const Scene& /*scene*/) {
  if (driver_ != nullptr) driver_at_start_ = {.work = driver_->work(), .bytes = driver_->bytes()};
}

std::uint64_t UsageSampler::work() const {
  return driver_ == nullptr ? meter_.work() : driver_->work() - driver_at_start_.work;
}

// Without allocations: one block for the collector's lists would outweigh a short slice.
std::uint64_t UsageSampler::visits() const { return driver_ == nullptr ? meter_.loads() : work(); }

void UsageSampler::sample(const Scene& scene) {
  Sample now = weigh(scene.heap);
  now.statements = statements_;
  now.collections = collections_;
  now.work = work();
  now.slice_cost = slice_cost_;
  now.bytes = driver_ == nullptr
                  ? meter_.bytes()
                  : std::max(driver_->bytes(), driver_at_start_.bytes) - driver_at_start_.bytes;
  usage_.samples.push_back(now);
  size_ = now.live_values + now.garbage_values;
  for (const model::Node& node : scene.heap.nodes) size_ += node.members.size();
  // Each unit adds about one value or member, so the heap grows by a quarter at most. The least
  // gap is odd, so that it does not keep step with a short repeat.
  next_sample_ = all_asked_ + std::max<std::uint64_t>(7, size_ / 4);
}

void UsageSampler::ask(const model::Statement& statement, std::uint64_t work) {
  asked_[&statement] += work;
  all_asked_ += work;
}

void UsageSampler::statement_started(const Scene& scene, const model::Statement& statement) {
  if (scene.in_shutdown) return;
  const bool is_due =
      all_asked_ >= next_sample_ || scene.is_step() || statement.op == model::Op::Collect;
  if (is_due && !scene.is_subject_ahead) sample(scene);
  ++statements_;
  if (scene.is_step()) {
    ++usage_.steps;
    first_of_turn_ = statement.body.empty() ? nullptr : statement.body.data();
  }
  if (scene.is_step() || &statement == first_of_turn_) made_in_turn_ = 0;
  ask(statement, 1 + (statement.op == model::Op::Collect ? size_ / 4 : 0));
  if (statement.op == model::Op::Slice) {
    ask(statement, std::min(static_cast<std::uint64_t>(statement.number), size_) / 4);
    // A driver may report the start of a slice only once it has done the work.
    if (scene.collection == nullptr) slice_resumed_at_ = visits();
  }
  if (statement.op == model::Op::String)
    ask(statement, static_cast<std::uint64_t>(statement.number) / 4096);
  usage_.gc_was_off = usage_.gc_was_off || statement.op == model::Op::GcOff;
}

void UsageSampler::applied(const Scene& /*scene*/, const model::Statement& statement,
                           const model::Effect& effect) {
  ask(statement, effect.members_copied);
  made_in_turn_ += effect.created.size();
  usage_.most_made_in_a_turn = std::max(usage_.most_made_in_a_turn, made_in_turn_);
}

// What the routines that a slice starts do is the program's work.
void UsageSampler::follow_slice(const Scene& scene, Event event) {
  const bool is_outermost = scene.in_slice() && scene.depth == scene.collection_depth;
  const bool leaves = event == Event::DestructorStarted || event == Event::CallbackStarted;
  const bool returns = event == Event::DestructorFinished || event == Event::CallbackFinished;
  if ((is_outermost && leaves) || event == Event::SliceFinished)
    slice_work_done_ += visits() - slice_resumed_at_;
  if ((is_outermost && returns) ||
      (event == Event::SliceStarted && scene.in_automatic_collection()))
    slice_resumed_at_ = visits();
  if (event != Event::SliceFinished) return;
  // Even the shortest slice may visit the variables, and all the slots of one value.
  const model::Sequence& names = scene.heap.sequence();
  const std::uint64_t units = scene.slice_work + names.globals.size() + names.keys.size();
  slice_cost_ = std::max(slice_cost_, std::exchange(slice_work_done_, 0) / units);
}

void UsageSampler::event(const Scene& scene, Event event, model::Value /*value*/) {
  follow_slice(scene, event);
  if (event == Event::ShutdownStarted) sample(scene);
  if (event != Event::CollectionStarted) return;
  ++collections_;
  // Any collector that collects as its heap grows by some share does linear work in all.
  constexpr std::uint64_t kMostPerAsked = 4;
  if (scene.in_automatic_collection())
    paid_for_ = std::min(paid_for_ + size_ / 4, kMostPerAsked * all_asked_);
}

Usage UsageSampler::take_usage(const model::Sequence& sequence) {
  for_each_statement(sequence, [&](const model::Statement& statement) {
    usage_.asked.push_back(asked_[&statement]);
  });
  usage_.asked.push_back(paid_for_);
  return std::move(usage_);
}

}  // namespace cyclecheck
