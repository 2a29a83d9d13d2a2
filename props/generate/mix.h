// Swarm testing: each sequence draws its own mix of actions, and leaves some out altogether.
#pragma once

#include <array>
#include <cstdint>

#include "generate/random.h"
#include "model/sequence.h"

namespace cyclecheck {

enum class Action : std::uint8_t {
  Plant,  // build a structure, work on it, and cut it loose
  NewContainer,
  NewLeaf,
  Link,        // store something that exists in a container
  CloseCycle,  // store a container in one that it holds
  Wrap,        // put a new container between a place and what it holds
  Keep,        // copy something to a variable
  Move,        // copy, then unset the source
  Bind,
  WriteShared,  // copy an array, then write to it
  Cut,
  Collect,
  SwitchGc,
  Call,
  Watch,  // make a weak reference
  Fetch,
  Attach,
  UseEntry,  // lookup or detach
  Append,
  Fail,  // make an allocation of the next action fail
};
inline constexpr std::size_t kActionCount = static_cast<std::size_t>(Action::Fail) + 1;

/// Where in a sequence an action is chosen.
enum class Setting : std::uint8_t { Step, Planted, Routine };

struct Mix {
  /// Draws a mix that uses only what `supports` allows.
  Mix(Random& random, std::uint32_t supports);

  bool allows(Action action) const { return weights[0][static_cast<std::size_t>(action)] != 0; }

  std::array<std::array<std::uint32_t, kActionCount>, 3> weights{};  // by Setting, then Action
  // Chances in percent.
  std::uint32_t arrays;       // that a container is an array
  std::uint32_t destructors;  // that an object has one
  std::uint32_t throws;       // that a routine ends in `throw`
  std::uint32_t acyclic;      // that an object is
};

/// An empty sequence with its options, variables and keys drawn.
model::Sequence blank_sequence(Random& random, std::uint32_t supports);
/// Adds variables, locals and keys until there are a few of each to choose from.
void add_spare_names(model::Sequence& sequence);
/// Draws the root buffer's size, the fuel, and whether keys are counted.
void draw_options(Random& random, std::uint32_t supports, model::Sequence& sequence);

}  // namespace cyclecheck
