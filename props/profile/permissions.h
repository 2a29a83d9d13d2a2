// What a program may do on a collector. Permissions bind the generators, the mutator and the
// minimiser; no rule reads them.
#pragma once

#include <bitset>
#include <cstdint>

#include "model/sequence.h"

namespace cyclecheck {

/// The most turns of a repeat, with those around it, that need no Permission::LargeHeaps. A
/// workload never needs it: the promises about cost decide which ones a subject gets.
inline constexpr std::int64_t kMostPlainTurns = 1100;

/// All but the last are about the statements that run while a destructor does, those of `call`
/// included.
enum class Permission : std::uint8_t {
  Allocates,
  Writes,
  UsesThis,
  Resurrects,
  Collects,
  MakesMortals,
  LargeHeaps
};
inline constexpr std::size_t kPermissionCount =
    static_cast<std::size_t>(Permission::LargeHeaps) + 1;
using Permissions = std::bitset<kPermissionCount>;

/// The word for it in profiles and reports, such as "destructor-resurrects".
const char* name_of(Permission permission);
const char* meaning_of(Permission permission);

/// What the statement needs if a destructor runs it.
Permissions needed_in_destructor(const model::Statement& statement);
/// What the sequence may come to need, whatever the order of its destructors.
Permissions permissions_needed(const model::Sequence& sequence);
/// Removes the statements that need one of `forbidden`, and normalises the sequence if there was
/// any. It leaves the size of repeats to the generator.
void confine(model::Sequence& sequence, Permissions forbidden);

}  // namespace cyclecheck
