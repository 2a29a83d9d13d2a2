// PHP's known divergences: the versions and the kinds that have each. divergences.cpp matches them.
#pragma once

#include <cstdint>

namespace cyclecheck {

/// What the run must have done, for a divergence that depends on a kind.
enum class Trigger : std::uint8_t {
  Other,
  Holding,             // a value of the kind holds what is kept
  Collecting,          // only an operation of the kind held it during a collection
  CollectingInAFiber,  // the same, if the collection ran in a fiber's clean-up
  CollectingAgain,     // a collection was asked for during another, inside an operation of the kind
  UsingInAStore,       // a destructor that a store into the kind has started uses the holder
  FetchingInAFree,     // a destructor that the kind's free has started fetches it weakly
};

struct KnownDivergence {
  const char* name;
  int first;  // 802 is PHP 8.2
  int last;
  Trigger trigger = Trigger::Other;
  const char* kinds = "";  // each between spaces
};

inline constexpr int kUnfixed = 9999;

inline constexpr KnownDivergence kKnownInPhp[] = {
    {"map-value-strong", 801, 802},
    {"result-read-late", 801, 802},
    {"collects-in-a-bind", 801, 802},
    {"map-ring-kept", 803, kUnfixed},
    {"key-of-two-maps", 803, kUnfixed},
    {"dead-map-behind-a-key", 803, kUnfixed},
    {"weak-resurrection-missed", 801, kUnfixed},
    {"garbage-weakref-reused", 801, kUnfixed},
    {"weak-cleared-one-by-one", 801, kUnfixed},
    {"temporary-not-rooted", 801, kUnfixed},
    {"fiber-dies-under-exception", 801, kUnfixed},
    {"generator-dies-under-exception", 804, kUnfixed},
    {"append-reuses-key", 801, kUnfixed},
    {"iterator-not-traced", 801, kUnfixed, Trigger::Holding,
     " FixedArrayIterator WeakMapIterator "},
    {"native-frame-not-traced", 801, kUnfixed, Trigger::Holding, " FiberInCallback "},
    {"return-value-not-rooted", 801, kUnfixed, Trigger::Collecting, " Return "},
    {"argument-not-rooted", 801, kUnfixed, Trigger::Collecting, " InternalArgument "},
    {"loop-not-rooted-in-fiber", 801, kUnfixed, Trigger::CollectingInAFiber, " ReferenceLoop "},
    {"loop-not-rooted-in-destructor", 802, 802, Trigger::CollectingAgain, " Loop ReferenceLoop "},
    {"array-object-releases-first", 801, kUnfixed, Trigger::UsingInAStore,
     " ArrayObject ArrayIterator "},
    {"weak-cleared-after-members", 801, kUnfixed, Trigger::FetchingInAFree,
     " AppendIterator CachingIterator CallbackFilterIterator FixedArrayIterator IteratorIterator"
     " NestedFilterIterator RecursiveIteratorIterator ReflectionFunction ReflectionObject "
     "SplFixedArray SqliteFunction"
     " UnstartedFiber WeakMapIterator XmlHandler "},
};

}  // namespace cyclecheck
