// Sequences of a few lines that make large heaps, or that test how cost grows.
#pragma once

#include <cstdint>
#include <optional>

#include "generate/random.h"
#include "model/sequence.h"
#include "profile/subject_type.h"

namespace cyclecheck {

/// Builds a structure and takes it apart. Each doubling of its size is rarer: `number` counts these
/// sequences from 1, and sets the size so that a run of any length has its share of large ones.
model::Sequence bulk_sequence(Random& random, const Vocabulary& vocabulary, std::uint64_t number);

/// A live structure, and a steady activity beside it, both scaled. Successive numbers go through
/// every pair of the two; nothing if the subject cannot run this one.
std::optional<model::Sequence> workload_sequence(Random& random, const Vocabulary& vocabulary,
                                                 std::uint64_t number);

}  // namespace cyclecheck
