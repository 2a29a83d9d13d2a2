// Every small heap with slices, for `exhaust`.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "generate/small_heaps.h"

namespace cyclecheck {

/// Each small heap is collected by slices that grow. Each with no destructor also gets one slice of
/// each work up to `most_work`, in each place, and before each move of one edge.
class SlicedHeaps {
 public:
  SlicedHeaps(std::uint32_t most_objects, bool destructors, std::uint32_t most_work);

  std::uint64_t indices() const { return all_.indices() + plain_.indices() * cases_a_heap(); }
  /// Nothing if no case has this index. It is quickest if the indices come in order.
  std::optional<model::Sequence> at(std::uint64_t index);
  /// The cases in words.
  std::string description() const;

 private:
  /// A slice, and then some statements, go before step `place`.
  struct Interruption {
    std::size_t place;
    model::Block edit = {};
  };

  std::uint64_t cases_a_heap() const;
  void prepare(std::uint64_t heap);

  std::uint32_t most_objects_;
  std::uint32_t most_work_;
  SmallHeaps all_;
  SmallHeaps plain_;
  // Of the latest heap in `plain_`.
  std::optional<std::uint64_t> prepared_;
  model::Sequence built_;
  std::vector<Interruption> interruptions_;
};

}  // namespace cyclecheck
