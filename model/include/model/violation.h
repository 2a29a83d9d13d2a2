// A broken rule, as data.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "model/heap.h"
#include "model/promises.h"

namespace model {

enum class Rule : std::uint8_t {
  LiveFreed,
  DoubleFree,
  NotPrompt,
  Destructor,
  GarbageKept,
  Count,
  Contents,
  Weak,
  Shutdown,
  Invariant,
  Expect,
  Leak,
  Growth,
  Crash,
  Hang,
};

/// The ways of breaking a rule. violation.cpp gives each its rule and its meaning.
enum class Cause : std::uint8_t {
  FreedReachable,
  FreedAwaited,
  Overwritten,
  FreedTwice,
  FreedHeld,
  UnheldUnfreed,
  FreedUndestructed,
  DestructedAgain,
  DestructedEarly,
  WrongException,
  GarbageUndestructed,
  GarbageUnfreed,
  GarbageOutlasted,
  CollectionEndless,
  CollectionNested,
  CollectionUnasked,
  CollectionUnpaired,
  WrongCount,
  WrongTotals,
  WrongContents,
  WrongWeakValue,
  CalledBackWrongly,
  NotCalledBack,
  LeftAtShutdown,
  SelfCheck,
  Unexpected,
  MemoryLeaked,
  GarbageGrows,
  GarbageBytesGrow,
  WorkGrows,
  MemoryKept,
  SlicesGrow,
  Crashed,
  Killed,
  Hung,
};
inline constexpr std::size_t kCauseCount = static_cast<std::size_t>(Cause::Hung) + 1;

/// The word that names a rule in reports, such as "live-freed".
const char* name_of(Rule rule);
std::optional<Rule> rule_named(std::string_view name);
Rule rule_of(Cause cause);
/// The word that tells it from the other causes under its rule, such as "reachable".
const char* name_of(Cause cause);
/// What went wrong, such as "a reachable value was freed".
const char* meaning_of(Cause cause);

/// Thrown when a rule is broken.
struct Violation {
  Cause cause;
  std::string subject;                  // what the subject did
  std::string model;                    // what the model has instead
  std::vector<Id> values = {};          // on which the two differ
  std::optional<Promise> promise = {};  // none for a rule that cannot be waived
};

}  // namespace model
