#include "model/violation.h"

#include <algorithm>
#include <array>

namespace model {
namespace {

constexpr std::array kRuleNames = {"live-freed",   "double-free", "not-prompt", "destructor",
                                   "garbage-kept", "count",       "contents",   "weak",
                                   "shutdown",     "invariant",   "expect",     "leak",
                                   "growth",       "crash",       "hang"};

struct Row {
  Cause cause;
  Rule rule;
  const char* name;  // users keep these in their files of accepted causes
  const char* meaning;
};

constexpr Row kCauses[] = {
    {Cause::FreedReachable, Rule::LiveFreed, "reachable", "a reachable value was freed"},
    {Cause::FreedAwaited, Rule::LiveFreed, "awaited",
     "a value that a pending destructor reaches was freed"},
    {Cause::Overwritten, Rule::LiveFreed, "overwritten",
     "a new value took the place of one not freed"},
    {Cause::FreedTwice, Rule::DoubleFree, "twice", "a value was freed twice"},
    {Cause::FreedHeld, Rule::DoubleFree, "held", "a freed value is still pointed at"},
    {Cause::UnheldUnfreed, Rule::NotPrompt, "unheld", "a value with no holder was not freed"},
    {Cause::FreedUndestructed, Rule::Destructor, "skipped",
     "an object was freed before its destructor ran"},
    {Cause::DestructedAgain, Rule::Destructor, "again", "a destructor ran that was not pending"},
    {Cause::DestructedEarly, Rule::Destructor, "early", "an object in use was destructed"},
    {Cause::WrongException, Rule::Destructor, "exception",
     "a destructor's exception did not surface"},
    {Cause::GarbageUndestructed, Rule::GarbageKept, "undestructed",
     "a collection did not destruct garbage"},
    {Cause::GarbageUnfreed, Rule::GarbageKept, "unfreed", "a collection did not free garbage"},
    {Cause::GarbageOutlasted, Rule::GarbageKept, "outlasted",
     "collections in slices did not free old garbage"},
    {Cause::CollectionEndless, Rule::GarbageKept, "endless", "a collection in slices does not end"},
    {Cause::CollectionNested, Rule::GarbageKept, "nested", "a collection started inside another"},
    {Cause::CollectionUnasked, Rule::GarbageKept, "unasked",
     "a collection started by itself after `gc off`"},
    {Cause::CollectionUnpaired, Rule::GarbageKept, "unpaired",
     "a collection's start or end is missing"},
    {Cause::WrongCount, Rule::Count, "value", "a count differs from the number of holders"},
    {Cause::WrongTotals, Rule::Count, "totals", "the statistics differ from the events"},
    {Cause::WrongContents, Rule::Contents, "wrong",
     "a variable or container holds the wrong thing"},
    {Cause::WrongWeakValue, Rule::Weak, "wrong", "a weak reference or map gives the wrong thing"},
    {Cause::CalledBackWrongly, Rule::Weak, "callback", "a callback ran twice, or too early"},
    {Cause::NotCalledBack, Rule::Weak, "no-callback", "a watcher's callback did not run"},
    {Cause::LeftAtShutdown, Rule::Shutdown, "left", "values were never freed"},
    {Cause::SelfCheck, Rule::Invariant, "self-check", "the subject's self-check failed"},
    {Cause::Unexpected, Rule::Expect, "line", "the line does not hold"},
    {Cause::MemoryLeaked, Rule::Leak, "memory", "each run leaves memory behind"},
    {Cause::GarbageGrows, Rule::Growth, "garbage", "garbage grows without bound"},
    {Cause::GarbageBytesGrow, Rule::Growth, "bytes", "garbage far outweighs the live data"},
    {Cause::WorkGrows, Rule::Growth, "work", "work grows faster than the workload"},
    {Cause::MemoryKept, Rule::Growth, "memory", "memory stays taken after its data is freed"},
    {Cause::SlicesGrow, Rule::Growth, "slice", "the work of one slice grows with the heap"},
    {Cause::Crashed, Rule::Crash, "died", "the subject died"},
    {Cause::Killed, Rule::Crash, "killed", "the subject was killed"},
    {Cause::Hung, Rule::Hang, "stalled", "the subject stopped making progress"},
};
static_assert(std::size(kCauses) == kCauseCount &&
              std::ranges::is_sorted(kCauses, {}, &Row::cause));

}  // namespace

const char* name_of(Rule rule) { return kRuleNames[static_cast<std::size_t>(rule)]; }

std::optional<Rule> rule_named(std::string_view name) {
  const auto* const found = std::find(kRuleNames.begin(), kRuleNames.end(), name);
  if (found == kRuleNames.end()) return std::nullopt;
  return static_cast<Rule>(found - kRuleNames.begin());
}

Rule rule_of(Cause cause) { return kCauses[static_cast<std::size_t>(cause)].rule; }

const char* name_of(Cause cause) { return kCauses[static_cast<std::size_t>(cause)].name; }

const char* meaning_of(Cause cause) { return kCauses[static_cast<std::size_t>(cause)].meaning; }

}  // namespace model
