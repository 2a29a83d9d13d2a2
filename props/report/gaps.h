// What a run left unchecked, in words.
#pragma once

#include <string>
#include <vector>

#include "lockstep/tally.h"

namespace cyclecheck {

struct GapCount {
  std::string name;  // for JSON and JUnit, such as "skimmed-events"
  std::string meaning;
  Tally::Row count;
};

/// Those that the run had.
std::vector<GapCount> gaps_in(const Tally& tally);
/// The same as a table; empty if there are none.
std::string gaps_table(const Tally& tally);

}  // namespace cyclecheck
