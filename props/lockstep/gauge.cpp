#include "lockstep/gauge.h"

#include <algorithm>

namespace cyclecheck {

void Gauge::sample(const Scene& scene) {
  model::Sample now = weigh(scene.heap);
  now.statements = statements_;
  now.collections = collections_;
  now.work = meter_.work();
  now.bytes = meter_.bytes();
  usage_.samples.push_back(now);
  size_ = now.live_values + now.garbage_values;
  for (const model::Node& node : scene.heap.nodes) size_ += node.members.size();
  // Each unit adds about one value or member, so the heap grows by a quarter at most. The least
  // gap is odd, so that it does not keep step with a short repeat.
  next_sample_ = all_asked_ + std::max<std::uint64_t>(7, size_ / 4);
}

void Gauge::ask(const model::Statement& statement, std::uint64_t work) {
  asked_[&statement] += work;
  all_asked_ += work;
}

void Gauge::statement_started(const Scene& scene, const model::Statement& statement) {
  if (scene.in_shutdown) return;
  if (all_asked_ >= next_sample_ || scene.is_step() || statement.op == model::Op::Collect)
    sample(scene);
  ++statements_;
  ask(statement, 1 + (statement.op == model::Op::Collect ? size_ / 4 : 0));
  if (statement.op == model::Op::String)
    ask(statement, static_cast<std::uint64_t>(statement.number) / 4096);
  usage_.gc_was_off = usage_.gc_was_off || statement.op == model::Op::GcOff;
}

void Gauge::applied(const Scene& /*scene*/, const model::Statement& statement,
                    const model::Effect& effect) {
  ask(statement, effect.members_copied);
}

void Gauge::event(const Scene& scene, Event event, model::Value /*value*/) {
  if (event == Event::ShutdownStarted) sample(scene);
  if (event != Event::CollectionStarted) return;
  ++collections_;
  // This pays for a collection each time that the heap has grown by a fifteenth.
  constexpr std::uint64_t kMostPerAsked = 4;
  if (scene.in_automatic_collection())
    paid_for_ = std::min(paid_for_ + size_ / 4, kMostPerAsked * all_asked_);
}

model::Usage Gauge::take_usage(const model::Sequence& sequence) {
  for_each_statement(sequence, [&](const model::Statement& statement) {
    usage_.asked.push_back(asked_[&statement]);
  });
  usage_.asked.push_back(paid_for_);
  return std::move(usage_);
}

}  // namespace cyclecheck
