// rcheap's fast paths, as the subject's counters.
#pragma once

#include <array>
#include <cstdint>

#include "cyclecheck/subject.h"
#include "rcheap/statistics.h"

namespace cyclecheck {

struct FastPath {
  const char* name;
  std::uint64_t rcheap::Statistics::*count;
};

inline constexpr std::array<FastPath, kMaxCounters> kFastPaths = {{
    {"fast path: scan skipped", &rcheap::Statistics::scans_skipped},
    {"fast path: whitening skipped", &rcheap::Statistics::whitenings_skipped},
    {"fast path: flat array skipped", &rcheap::Statistics::flat_arrays_skipped},
    {"fast path: freed unread", &rcheap::Statistics::bare_frees},
    {"young passes, collections in make", &rcheap::Statistics::young_passes},
    {"fast path: whole sweep", &rcheap::Statistics::whole_sweeps},
    {"fast path: fields listed", &rcheap::Statistics::field_lists},
    {"fast path: direct object", &rcheap::Statistics::direct_objects},
}};

/// The last needs slabs.
constexpr Plugin with_fast_paths(bool pooled, Plugin plugin) {
  for (std::size_t i = 0; i < kFastPaths.size() - (pooled ? 0 : 1); ++i)
    plugin.counters[i] = kFastPaths[i].name;
  return plugin;
}

}  // namespace cyclecheck
