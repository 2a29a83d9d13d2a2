// What a run exercised, and what it left unchecked.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>

#include "cyclecheck/subject.h"
#include "model/promises.h"

namespace cyclecheck {

/// Things worth counting. What happens during shutdown is not counted.
enum class Fact : std::uint8_t {
  Step,
  Statement,  // a step, or a statement of a routine or a repeat
  DidNothing,
  Collection,
  AutomaticCollection,
  CycleCollected,  // a collection freed a value that had a holder
  Destructor,
  DestructorInCollection,  // of an object that the collection found unreachable
  Resurrection,
  WeakResurrection,  // `deref` fetched an unreachable object
  EntryCollected,    // a collection freed a weak-map entry's map or key
  Exception,
  Separation,
  FailedAllocation,
  Workload,  // was measured at both sizes
  Slice,
  EditBetweenSlices,
  SlicedCollectionEnded,
  // Only a subject with kinds has these.
  ValueOfKind,
  Block,  // of a `during` or a resumed frame
  Callback,
  PartialCollection,
};
inline constexpr std::size_t kFactCount = static_cast<std::size_t>(Fact::PartialCollection) + 1;

/// The checks that a run can leave out. report/gaps.cpp has the words for each.
enum class Gap : std::uint8_t {
  SkimmedEvent,
  UncomparedStep,
  AssumedGarbage,
  UnreadWeakValues,
  UnreadGarbage,
  BoundedCount,
  HiddenCount,
  HalfFreedGarbage,
  UnjudgedSlices,
};
inline constexpr std::size_t kGapCount = static_cast<std::size_t>(Gap::UnjudgedSlices) + 1;

inline constexpr std::size_t kMostAskedKinds = 32;

/// Plain numbers, so that it can live in memory shared between processes.
struct Tally {
  struct Row {
    std::uint64_t total = 0;
    std::uint64_t sequences = 0;  // those in which it happened at all

    void count(std::uint64_t times = 1) {
      total += times;
      sequences = total != 0 ? 1 : 0;
    }
    void operator+=(const Row& other) {
      total += other.total;
      sequences += other.sequences;
    }
  };

  std::uint64_t sequences = 0;
  std::uint64_t values = 0;    // that the subject reported making
  std::uint32_t features = 0;  // the Supports bits that had an effect
  std::uint64_t largest_heap = 0;
  bool has_counted_work = false;  // of a workload
  std::uint64_t frees_sampled = 0;
  std::uint64_t frees_poisoned =
      0;  // of those, the ones whose memory AddressSanitizer then guarded
  std::array<Row, kFactCount> facts{};
  std::array<Row, kMaxCounters> counters{};        // the subject's own
  std::array<Row, kMostAskedKinds> asked_kinds{};  // the statements that used each
  std::array<Row, kGapCount> gaps{};
  /// For a promise about values, those that broke it and were excused. For another, sequences.
  std::array<Row, model::kPromiseCount> waived_by_kinds{};

  Row& operator[](Gap gap) { return gaps[static_cast<std::size_t>(gap)]; }
  const Row& operator[](Gap gap) const { return gaps[static_cast<std::size_t>(gap)]; }
  Row& operator[](Fact fact) { return facts[static_cast<std::size_t>(fact)]; }
  const Row& operator[](Fact fact) const { return facts[static_cast<std::size_t>(fact)]; }
  void operator+=(const Tally& other) {
    sequences += other.sequences;
    values += other.values;
    frees_sampled += other.frees_sampled;
    frees_poisoned += other.frees_poisoned;
    features |= other.features;
    largest_heap = std::max(largest_heap, other.largest_heap);
    has_counted_work = has_counted_work || other.has_counted_work;
    for (std::size_t i = 0; i < facts.size(); ++i) facts[i] += other.facts[i];
    for (std::size_t i = 0; i < counters.size(); ++i) counters[i] += other.counters[i];
    for (std::size_t i = 0; i < asked_kinds.size(); ++i) asked_kinds[i] += other.asked_kinds[i];
    add_gaps(other);
  }
  void add_gaps(const Tally& other) {
    for (std::size_t i = 0; i < gaps.size(); ++i) gaps[i] += other.gaps[i];
    for (std::size_t i = 0; i < waived_by_kinds.size(); ++i)
      waived_by_kinds[i] += other.waived_by_kinds[i];
  }
};

}  // namespace cyclecheck
