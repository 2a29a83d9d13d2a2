// Tells apart what the gaps of a program on rcheap are made of.
#pragma once

#include <functional>
#include <memory>
#include <utility>

#include "common.h"
#include "rcheap/heap.h"

namespace programs {

class PauseLog {
 public:
  /// Shares out the gap between two readings of the clock.
  void note_gap(Seconds gap, const rcheap::Statistics& now) {
    const Seconds collecting =
        now.collecting_time - std::exchange(collected_for_, now.collecting_time);
    longest_collecting_ = std::max(longest_collecting_, collecting);
    Seconds& rest = std::exchange(has_grown, false) ? longest_growth_ : longest_other_;
    rest = std::max(rest, gap - collecting);
  }
  /// In the order of Sample in compare.py. It releases the large structure, if there is one.
  void print(const rcheap::Statistics& now) const {
    const auto start = std::chrono::steady_clock::now();
    release_structure();
    const Seconds release = std::chrono::steady_clock::now() - start;
    for (const Seconds pause : {Seconds(now.longest_pause), longest_collecting_, longest_growth_,
                                longest_other_, release})
      std::printf(" %f", pause.count());
  }

  bool has_grown = false;  // a container has, since the last reading
  std::function<void()> release_structure = [] {};

 private:
  std::chrono::nanoseconds collected_for_{};
  Seconds longest_collecting_{};
  Seconds longest_growth_{};
  Seconds longest_other_{};
};

inline PauseLog pause_log;

/// The standard allocator, but that the log hears when a vector or a hash table grows.
template <typename T>
struct Logged : std::allocator<T> {
  Logged() = default;
  template <typename U>
  Logged(const Logged<U>& /*other*/) {}

  T* allocate(std::size_t count) {
    if (count > 1) pause_log.has_grown = true;
    return std::allocator<T>::allocate(count);
  }
};

}  // namespace programs
