#include "model/violation.h"

#include <algorithm>
#include <array>

namespace model {
namespace {

constexpr std::array kRuleNames = {
    "live-freed", "double-free", "not-prompt", "destructor", "garbage-kept", "count", "contents",
    "weak",       "shutdown",    "invariant",  "expect",     "crash",        "hang"};

struct Row {
  Cause cause;
  Rule rule;
  const char* meaning;
};

constexpr Row kCauses[] = {
    {Cause::FreedReachable, Rule::LiveFreed, "a reachable value was freed"},
    {Cause::FreedAwaited, Rule::LiveFreed, "a value that a pending destructor reaches was freed"},
    {Cause::Overwritten, Rule::LiveFreed, "a new value took the place of one not freed"},
    {Cause::FreedTwice, Rule::DoubleFree, "a value was freed twice"},
    {Cause::FreedHeld, Rule::DoubleFree, "a freed value is still pointed at"},
    {Cause::UnheldUnfreed, Rule::NotPrompt, "a value with no holder was not freed"},
    {Cause::FreedUndestructed, Rule::Destructor, "an object was freed before its destructor ran"},
    {Cause::DestructedAgain, Rule::Destructor, "a destructor ran that was not pending"},
    {Cause::DestructedEarly, Rule::Destructor, "an object in use was destructed"},
    {Cause::WrongException, Rule::Destructor, "a destructor's exception did not surface"},
    {Cause::GarbageUndestructed, Rule::GarbageKept, "a collection did not destruct garbage"},
    {Cause::GarbageUnfreed, Rule::GarbageKept, "a collection did not free garbage"},
    {Cause::CollectionNested, Rule::GarbageKept, "a collection started inside another"},
    {Cause::CollectionUnasked, Rule::GarbageKept, "a collection started by itself after `gc off`"},
    {Cause::CollectionUnpaired, Rule::GarbageKept, "a collection's start or end is missing"},
    {Cause::WrongCount, Rule::Count, "a count differs from the number of holders"},
    {Cause::WrongTotals, Rule::Count, "the statistics differ from the events"},
    {Cause::WrongContents, Rule::Contents, "a variable or container holds the wrong thing"},
    {Cause::WrongWeakValue, Rule::Weak, "a weak reference or map gives the wrong thing"},
    {Cause::LeftAtShutdown, Rule::Shutdown, "values were never freed"},
    {Cause::SelfCheck, Rule::Invariant, "the subject's self-check failed"},
    {Cause::Unexpected, Rule::Expect, "the line does not hold"},
    {Cause::Crashed, Rule::Crash, "the subject died"},
    {Cause::Killed, Rule::Crash, "the subject was killed"},
    {Cause::Hung, Rule::Hang, "the subject stopped making progress"},
};
static_assert(std::size(kCauses) == static_cast<std::size_t>(Cause::Hung) + 1 &&
              std::ranges::is_sorted(kCauses, {}, &Row::cause));

}  // namespace

const char* name_of(Rule rule) { return kRuleNames[static_cast<std::size_t>(rule)]; }

std::optional<Rule> rule_named(std::string_view name) {
  const auto* const found = std::find(kRuleNames.begin(), kRuleNames.end(), name);
  if (found == kRuleNames.end()) return std::nullopt;
  return static_cast<Rule>(found - kRuleNames.begin());
}

Rule rule_of(Cause cause) { return kCauses[static_cast<std::size_t>(cause)].rule; }

const char* meaning_of(Cause cause) { return kCauses[static_cast<std::size_t>(cause)].meaning; }

}  // namespace model
