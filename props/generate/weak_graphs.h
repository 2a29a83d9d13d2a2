// Small graphs of objects, weak maps and weak references, cut loose in two rounds.
//
// A combination is a value with two of its edges: its kind, destructor and fate, the part that it
// plays in each edge, and the fates of their other ends. Of several graphs that are drawn, the one
// is taken whose combinations the run has exercised least. With weak maps, every second one is
// built instead, from pairs of edges that meet: rings, chains of entries and shared keys.
#pragma once

#include <cstdint>

#include "model/sequence.h"
#include "profile/subject_type.h"

namespace cyclecheck {

/// Graph `number` of the run with this seed. It depends on those before it, which are drawn again
/// unless the last call on this thread was for one of them.
model::Sequence weak_graph_sequence(const Vocabulary& vocabulary, std::uint64_t seed,
                                    std::uint64_t number);

}  // namespace cyclecheck
