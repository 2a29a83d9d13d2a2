// What the host supplies to follow a heap.
#pragma once

#include <cstddef>
#include <cstdint>

#include "rcheap/value.h"

namespace rcheap {

enum class Colour : std::uint8_t { Black, Purple, Grey, White };

/// Hears of counted values by their Value::identity. A member may use the heap only to call
/// Heap::is_collecting_in_slices, or Heap::inspect for a value's kind; counts and members are in
/// flux.
class Observer {
 public:
  virtual ~Observer() = default;
  virtual void created(const void* /*value*/, Kind /*kind*/) noexcept {}
  virtual void freed(const void* /*value*/) noexcept {}
  virtual void destructor_started(const void* /*object*/) noexcept {}
  virtual void coloured(const void* /*value*/, Colour /*colour*/) noexcept {}
  virtual void collection_started(bool /*automatic*/) noexcept {}
  virtual void collection_finished(std::size_t /*freed*/) noexcept {}
  /// A collection in slices has these in place of the two above.
  virtual void slice_started(bool /*automatic*/) noexcept {}
  virtual void slice_finished(bool /*collection_ended*/) noexcept {}
};

}  // namespace rcheap
