#include "generate/small_heaps.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

namespace cyclecheck {
namespace {

using model::Op;
using model::Place;

enum Behaviour : std::uint32_t { kNone, kEmpty, kSaveSelf, kSaveChild, kCutEdge, kBehaviours };

/// Two slots for each object: 0 for null, or one more than the object held.
using Edges = std::array<std::uint32_t, std::size_t{2} * SmallHeaps::kMostObjects>;

Edges renamed(const Edges& edges, const std::vector<std::uint32_t>& renaming) {
  Edges result{};
  for (std::size_t slot = 0; slot < 2 * renaming.size(); ++slot) {
    result[std::size_t{2} * renaming[slot / 2] + slot % 2] =
        edges[slot] == 0 ? 0 : renaming[edges[slot] - 1] + 1;
  }
  return result;
}

Place variable(std::size_t index) {
  return {model::Scope::Global, 0, static_cast<std::uint32_t>(index)};
}

model::Block body_of(std::uint32_t behaviour, const Place& keep) {
  const Place self{model::Scope::This};
  if (behaviour == kSaveSelf) return {{Op::Copy, {keep, self}}};
  if (behaviour == kSaveChild) return {{Op::Copy, {keep, self.child(0)}}};
  if (behaviour == kCutEdge) return {{Op::Unset, {self.child(0)}}};
  return {};
}

model::Sequence sequence_for(const std::vector<std::uint32_t>& labels, const Edges& edges) {
  const std::size_t objects = labels.size();
  model::Sequence sequence;
  sequence.keys = {"0", "1"};
  sequence.steps.reserve(4 * objects + 1);
  for (const char* const prefix : {"o", "keep"}) {
    for (std::size_t i = 1; i <= objects; ++i)
      sequence.globals.push_back(prefix + std::to_string(i));
  }
  for (std::size_t i = 0; i < objects; ++i) {
    sequence.steps.push_back({Op::Object, {variable(i)}});
    if (labels[i] / 2 == kNone) continue;
    sequence.steps.back().routine = static_cast<std::uint32_t>(sequence.routines.size());
    sequence.routines.push_back(
        {"D" + std::to_string(i + 1), body_of(labels[i] / 2, variable(objects + i))});
  }
  for (std::size_t slot = 0; slot < 2 * objects; ++slot) {
    if (edges[slot] == 0) continue;
    sequence.steps.push_back(
        {Op::Copy, {variable(slot / 2).child(slot % 2 == 0 ? 0 : 1), variable(edges[slot] - 1)}});
  }
  for (std::size_t i = 0; i < objects; ++i) {
    if (labels[i] % 2 == 0) sequence.steps.push_back({Op::Unset, {variable(i)}});
  }
  sequence.steps.push_back({Op::Collect});
  normalise(sequence);
  return sequence;
}

}  // namespace

SmallHeaps::SmallHeaps(std::uint32_t most_objects, bool destructors)
    : most_objects_(most_objects), label_count_(destructors ? 2 * kBehaviours : 2) {
  for (std::uint32_t objects = 1; objects <= most_objects; ++objects) add_families({}, objects);
}

void SmallHeaps::add_families(std::vector<std::uint32_t> labels, std::uint32_t objects) {
  if (labels.size() < objects) {
    labels.push_back(labels.empty() ? 0 : labels.back());
    for (; labels.back() < label_count_; ++labels.back()) add_families(labels, objects);
    return;
  }
  Family family{indices_, labels, {}};
  std::vector<std::uint32_t> renaming(objects);
  std::iota(renaming.begin(), renaming.end(), 0);
  while (std::next_permutation(renaming.begin(), renaming.end())) {
    if (std::ranges::equal(renaming, labels, {},
                           [&](std::uint32_t object) { return labels[object]; })) {
      family.renamings.push_back(renaming);
    }
  }
  families_.push_back(std::move(family));
  std::uint64_t graphs = 1;
  for (std::uint32_t slot = 0; slot < 2 * objects; ++slot) graphs *= objects + 1;
  indices_ += graphs;
}

std::optional<model::Sequence> SmallHeaps::at(std::uint64_t index) const {
  const Family& family =
      *std::prev(std::ranges::upper_bound(families_, index, {}, &Family::first_index));
  const std::size_t objects = family.labels.size();
  Edges edges{};
  std::uint64_t digits = index - family.first_index;
  for (std::size_t slot = 2 * objects; slot-- != 0; digits /= objects + 1) {
    edges[slot] = static_cast<std::uint32_t>(digits % (objects + 1));
  }
  for (const std::vector<std::uint32_t>& renaming : family.renamings) {
    if (renamed(edges, renaming) < edges) return std::nullopt;
  }
  return sequence_for(family.labels, edges);
}

std::string SmallHeaps::description() const {
  return fmt::format(
      "every heap of 1 to {} objects, up to renaming, in which each object has\n"
      "  two slots, each null or holding any object;\n"
      "  a variable that holds it, or none;\n"
      "  {}.\n"
      "Each heap is built, cut loose, collected once and shut down.\n",
      most_objects_,
      label_count_ == 2 ? "no destructor"
                        : "no destructor, an empty one, or one that saves the object, saves slot 0 "
                          "or cuts slot 0");
}

}  // namespace cyclecheck
