#pragma once

#include <cstddef>
#include <cstdint>
#include <initializer_list>

namespace cyclecheck {

/// SplitMix64. The standard distributions would give other sequences on another library.
///
/// Draw at most once in an expression: compilers evaluate arguments in different orders.
class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(seed) {}

  std::uint64_t next() {
    std::uint64_t bits = state_ += 0x9e3779b97f4a7c15;
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
    return bits ^ (bits >> 31);
  }
  /// REQUIRES: 0 < bound < 2^32.
  std::uint32_t below(std::size_t bound) {
    return static_cast<std::uint32_t>((next() >> 32) * bound >> 32);
  }
  std::uint32_t between(std::uint32_t least, std::uint32_t most) {
    return least + below(most - least + 1);
  }
  bool percent(std::uint32_t chance) { return below(100) < chance; }

  template <typename T>
  T one_of(std::initializer_list<T> choices) {
    return choices.begin()[below(choices.size())];
  }
  /// An index, in proportion to its weight. REQUIRES: some weight is above zero.
  template <typename Weights>
  std::size_t weighted(const Weights& weights) {
    std::size_t total = 0;
    for (const std::uint32_t weight : weights) total += weight;
    std::size_t index = 0;
    for (std::uint32_t ticket = below(total); ticket >= weights[index]; ++index)
      ticket -= weights[index];
    return index;
  }

 private:
  std::uint64_t state_;
};

}  // namespace cyclecheck
