// The generators that the table in generators.cpp chooses from. Each has a file of its own.
#pragma once

#include <optional>

#include "generate/random.h"
#include "profile/subject_type.h"

namespace cyclecheck {

/// What a generator writes from.
struct Draw {
  const Vocabulary& vocabulary;
  Random& random;
  std::uint64_t number = 0;  // of the sequences that this generator has written in the run
  std::size_t steps = 0;     // that the user has asked for, or 0
  bool is_last_try = false;  // all that were drawn before would meet a known bug

  /// Lengths sweep from short to long, so that the first failure is likely to be small.
  std::size_t length() const {
    const auto longest = static_cast<std::uint32_t>(20 + 3 * number % 101);
    return steps != 0 ? steps : random.between(longest / 3, longest);
  }
};

/// A normalised sequence that uses only the vocabulary; nothing if the subject could not run it.
using Written = std::optional<model::Sequence>;

Written aimed(const Draw& draw);
/// The baseline that `faults` compares with: four variables, two keys and three routines.
Written uniform(const Draw& draw);
Written weak_graph(const Draw& draw);
Written small_world(const Draw& draw);
Written queued_destructors(const Draw& draw);
/// REQUIRES: the vocabulary has a named kind.
Written kind_scenario(const Draw& draw);
/// The life of the kind that has the draw's number.
Written kind_life(const Draw& draw);
/// Builds a structure and takes it apart. Each doubling of its size is rarer: the number sets the
/// size, so that a run of any length has its share of large ones.
Written bulk(const Draw& draw);
/// A live structure, and a steady activity beside it, both scaled. Successive numbers go through
/// every pair of the two.
Written workload(const Draw& draw);

// These REQUIRE kSlices.

Written between_slices(const Draw& draw);
/// A program that never stops changing the heap, and gives the collector the shortest slices.
Written endless_edits(const Draw& draw);
/// Many like rings of garbage. After each short slice the program follows a weak reference to the
/// next, so that some turn falls in each phase of the collection, however brief.
Written staggered_fetches(const Draw& draw);
/// A scaled structure that slices walk while it is live, and again once it is garbage.
Written sliced_workload(const Draw& draw);

}  // namespace cyclecheck
