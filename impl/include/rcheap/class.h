// What the host supplies to describe its objects.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "rcheap/tracer.h"

namespace rcheap {

struct ClassSpec {
  std::string name;
  /// The inline slots of each object, null at first.
  std::vector<std::string> slots = {};
  /// Runs once, before the object is freed. It may do anything but destroy or shut down the heap;
  /// what it throws is kept for Heap::take_exception.
  std::function<void(const Value& self)> destructor = {};
  /// A promise that nothing the object holds leads back to it, so that it need not be buffered.
  /// Weak-map entries may lead back. A cycle that breaks the promise may stay until the heap is
  /// destroyed.
  bool acyclic = false;
};

/// A class of one heap, which owns it. A copy stands for the same class, and changing a copy
/// changes nothing.
class Class : public ClassSpec {
 protected:
  explicit Class(ClassSpec spec) : ClassSpec(std::move(spec)) {}

 private:
  friend struct detail::ClassLayout;
  const detail::ClassLayout* layout_ = nullptr;
  std::uint64_t heap_ = 0;  // its serial number, since another heap may take its address
};

}  // namespace rcheap
