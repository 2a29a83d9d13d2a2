#include "generate/sliced_heaps.h"

#include <fmt/format.h>

#include <set>
#include <utility>

#include "generate/apply_slices.h"
#include "generate/sketch.h"

namespace cyclecheck {
namespace {

model::Sequence ended_by_slices(model::Sequence sequence) {
  const model::Block ending = ample_slices();
  sequence.steps.insert(sequence.steps.end(), ending.begin(), ending.end());
  normalise(sequence);
  return sequence;
}

/// For each slot of each object that the variables reach, the shortest place that names it.
std::vector<Site> reachable_slots(const model::Sequence& built) {
  Sketch sketch(built, [](std::uint32_t) { return false; });
  for (const model::Statement& step : built.steps) sketch.play(step);
  std::vector<Site> slots;
  std::set<model::Id> seen;
  for (const Site& site : sketch.sites()) {
    if (!site.value.is_node() || !seen.insert(site.value.id()).second) continue;
    for (model::WrittenKey key = 0; key < 2; ++key) {
      const model::Place slot = site.place.child(key);
      slots.push_back({slot, sketch.heap().read(slot).value_or(model::Value{})});
    }
  }
  return slots;
}

}  // namespace

SlicedHeaps::SlicedHeaps(std::uint32_t most_objects, bool destructors, std::uint32_t most_work)
    : most_objects_(most_objects),
      most_work_(most_work),
      all_(most_objects, destructors),
      plain_(most_objects, false) {}

// An object takes four steps at most. Each slot's edge can go to a variable, or to any other slot.
std::uint64_t SlicedHeaps::cases_a_heap() const {
  const std::uint64_t slots = std::uint64_t{2} * most_objects_;
  return (2 * slots + slots * slots) * most_work_;
}

void SlicedHeaps::prepare(std::uint64_t heap) {
  if (std::exchange(prepared_, heap) == heap) return;
  interruptions_.clear();
  std::optional<model::Sequence> sequence = plain_.at(heap);
  if (!sequence) return;
  built_ = std::move(*sequence);
  built_.steps.pop_back();
  for (const char* const key : {"0", "1"}) model::intern(built_.keys, key);
  const model::Place hidden{model::Scope::Global, 0, model::intern(built_.globals, "hidden")};
  const model::Place holder{model::Scope::Global, 0, model::intern(built_.globals, "holder")};

  const std::size_t end = built_.steps.size();
  for (std::size_t place = 1; place <= end; ++place) interruptions_.push_back({place});
  const std::vector<Site> slots = reachable_slots(built_);
  for (const Site& from : slots) {
    if (!from.value.is_node()) continue;
    const model::Statement hide{model::Op::Copy, {hidden, from.place}};
    const model::Statement cut{model::Op::Unset, {from.place}};
    interruptions_.push_back({end, {hide, cut}});
    for (const Site& to : slots) {
      if (&to == &from) continue;
      // The cut may take away the path to the new holder.
      interruptions_.push_back({end,
                                {{model::Op::Copy, {holder, to.place.parent()}},
                                 hide,
                                 cut,
                                 {model::Op::Copy, {holder.child(to.place.path().back()), hidden}},
                                 {model::Op::Unset, {hidden}},
                                 {model::Op::Unset, {holder}}}});
    }
  }
}

std::optional<model::Sequence> SlicedHeaps::at(std::uint64_t index) {
  if (index < all_.indices()) {
    std::optional<model::Sequence> sequence = all_.at(index);
    if (!sequence) return std::nullopt;
    sequence->steps.pop_back();
    for (std::int64_t work = 1; work <= most_work_; work *= 2)
      sequence->steps.push_back({.op = model::Op::Slice, .number = work});
    return ended_by_slices(std::move(*sequence));
  }
  index -= all_.indices();
  prepare(index / cases_a_heap());
  const std::uint64_t which = index % cases_a_heap() / most_work_;
  if (which >= interruptions_.size()) return std::nullopt;
  const auto& [place, edit] = interruptions_[which];
  model::Sequence sequence = built_;
  const auto slice = sequence.steps.insert(
      sequence.steps.begin() + static_cast<std::ptrdiff_t>(place),
      {.op = model::Op::Slice, .number = static_cast<std::int64_t>(index % most_work_) + 1});
  sequence.steps.insert(slice + 1, edit.begin(), edit.end());
  return ended_by_slices(std::move(sequence));
}

std::string SlicedHeaps::description() const {
  return fmt::format(
      "Each is also collected by slices whose work doubles up to {0}. Each with no destructor "
      "also\n"
      "gets one slice of each work from 1 to {0}, after each step and before each move of one "
      "edge.\n",
      most_work_);
}

}  // namespace cyclecheck
