#include "report/gaps.h"

#include <array>
#include <utility>

#include "lockstep/gaps/kind_waivers.h"
#include "support/text.h"

namespace cyclecheck {

std::vector<GapCount> gaps_in(const Tally& tally) {
  static constexpr std::array<std::pair<const char*, const char*>, kGapCount> kWords = {{
      {"skimmed-events", "events that were skimmed, with no walk of the heap"},
      {"uncompared-steps", "steps after which a large heap was not compared"},
      {"assumed-garbage", "live values taken to have been garbage at a skimmed event"},
      {"unread-weak-values", "destructors that began with the weak values unread"},
      {"unread-garbage", "garbage values whose members and count were not read"},
      {"bounded-counts", "counts that garbage affects, checked only within bounds"},
      {"hidden-counts", "counts that the subject did not show"},
      {"half-freed-garbage",
       "breaches of a promise that an unfinished collection in slices excused"},
      {"unjudged-slices", "workloads whose heap grew too little to judge their slices"},
  }};
  std::vector<GapCount> gaps;
  for (std::size_t i = 0; i < kGapCount; ++i) {
    if (tally.gaps[i].total != 0)
      gaps.push_back({kWords[i].first, kWords[i].second, tally.gaps[i]});
  }
  for (std::size_t i = 0; i < model::kPromiseCount; ++i) {
    if (tally.waived_by_kinds[i].total == 0) continue;
    const std::string promise = name_of(static_cast<model::Promise>(i));
    gaps.push_back({"kind-waives-" + promise,
                    (promises_about_values()[i]
                         ? "breaches of " + promise + " that a waiver for some values excused"
                         : "sequences in which a kind waived " + promise),
                    tally.waived_by_kinds[i]});
  }
  return gaps;
}

std::string gaps_table(const Tally& tally) {
  std::vector<std::vector<std::string>> rows = {{"left unchecked", "total", "sequences"}};
  for (const GapCount& gap : gaps_in(tally))
    rows.push_back({gap.meaning, grouped(gap.count.total), grouped(gap.count.sequences)});
  return rows.size() == 1 ? "" : table(rows);
}

}  // namespace cyclecheck
