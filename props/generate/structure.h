// One large structure as `.seq` text: what a repeat does to build it, and what can be done to it.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "generate/random.h"

namespace cyclecheck {

/// Each turn makes a value `t`, and joins it to the others in any of these ways at once.
struct Structure {
  enum class Chain : std::uint8_t {
    None,
    Backward,
    Forward,
    Doubly,
    Arrays,
    References,
    Entries,
    Maps
  };
  enum class Fan : std::uint8_t { None, Append, Array, Object, Entries };
  static constexpr std::uint32_t kChains = static_cast<std::uint32_t>(Chain::Maps) + 1;
  static constexpr std::uint32_t kFans = static_cast<std::uint32_t>(Fan::Entries) + 1;

  Chain chain = Chain::None;    // its newest link is `h`, and its oldest `f`
  Fan fan = Fan::None;          // `w` holds each
  bool fans_one_value = false;  // `w` holds one object again and again instead
  bool is_ring = false;         // each holds itself
  bool is_mortal = false;       // with the routine `D`
  std::string extra = {};       // a further statement of each turn

  /// Whether a subject with these features has a key for each of so many turns.
  static bool has_keys_for(std::uint32_t supports, std::uint64_t turns);
  /// Whether a subject with these features can build it with so many turns.
  bool fits(std::uint32_t supports, std::uint64_t turns) const;
  /// Draws all but the chain and the fan.
  void decorate(Random& random, std::uint32_t supports);

  /// The statements that build it, given a repeat's head such as "repeat 100".
  std::string build(const std::string& repeat) const;
  /// Those that unset the variables which only the building needed.
  std::string loose_ends() const;
  /// The variables that then hold it.
  std::vector<std::string> variables() const;
  /// A repeat that takes it apart piece by piece; empty if there is none. Without `has_keys`, it
  /// leaves the fan whole.
  std::string drain(const std::string& repeat, bool has_keys) const;
};

}  // namespace cyclecheck
