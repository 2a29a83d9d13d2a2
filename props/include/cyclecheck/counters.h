// The memory in which a driver offers its edges, work and bytes. The protocol's manual, in
// props/subjects/exec/README.md, has the same layout for other languages. A driver in C or C++ only
// has to link counters.c.
#pragma once

#include <stdint.h>

/// In the driver's environment, the number of a descriptor to map with MAP_SHARED.
#define CYCLECHECK_COUNTERS_VARIABLE "CYCLECHECK_COUNTERS"

enum { CYCLECHECK_MOST_EDGES = 1 << 16, CYCLECHECK_LOCATION_BYTES = 1 << 22 };

/// All of it is 0 as the driver starts. What the driver leaves at 0 is not offered.
struct cyclecheck_counters {
  uint64_t edges;  // how many of `hits` are in use
  uint64_t work;   // so far, in any unit
  uint64_t bytes;  // in use now
  /// How often each edge was taken, up to 255. cyclecheck clears them before each sequence.
  uint8_t hits[CYCLECHECK_MOST_EDGES];
  /// Text, with a line for each edge: `FILE:LINE`, or an address such as `0x4f10` in the program or
  /// library that the latest line `object PATH` has named.
  char locations[CYCLECHECK_LOCATION_BYTES];
};
