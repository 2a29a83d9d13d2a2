// Every small heap, for `exhaust`.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "model/sequence.h"

namespace cyclecheck {

/// The heaps of one to `most_objects` objects. Each object has two slots that are null or hold any
/// object, is held by a variable or not, and has one of five destructor behaviours.
class SmallHeaps {
 public:
  static constexpr std::uint32_t kMostObjects = 5;

  /// Without `destructors` there is one behaviour: none.
  SmallHeaps(std::uint32_t most_objects, bool destructors);

  std::uint64_t indices() const { return indices_; }
  /// The sequence that builds heap `index`, lets go of its unheld objects and collects; nothing if
  /// the heap is a renaming of one with a lower index.
  std::optional<model::Sequence> at(std::uint64_t index) const;
  /// The space in words.
  std::string description() const;

 private:
  /// The heaps whose objects have these labels, which are in ascending order.
  struct Family {
    std::uint64_t first_index;
    std::vector<std::uint32_t> labels;                  // twice the behaviour, plus one if held
    std::vector<std::vector<std::uint32_t>> renamings;  // those that keep the labels
  };

  void add_families(std::vector<std::uint32_t> labels, std::uint32_t objects);

  std::uint32_t most_objects_;
  std::uint32_t label_count_;
  std::uint64_t indices_ = 0;
  std::vector<Family> families_;
};

}  // namespace cyclecheck
