// A failure between slices needs the collector to stop at one point. Any other edit moves that
// point, so these passes change the work of the slices to make up for it.
#include <algorithm>

#include "minimise/passes.h"

namespace cyclecheck {
namespace {

std::vector<std::size_t> slices_in(const model::Sequence& sequence) {
  std::vector<std::size_t> slices;
  for (std::size_t index = 0; index < sequence.size(); ++index) {
    if (statement_at(sequence, index).op == model::Op::Slice) slices.push_back(index);
  }
  return slices;
}

/// Offers `shorter` with a little less or more work in any one slice. The last gets ample work, to
/// finish whatever the others leave.
bool try_other_work(Search& search, const model::Sequence& shorter) {
  constexpr std::int64_t kFarthest = 12;
  constexpr std::int64_t kAmple = 1000;
  const std::vector<std::size_t> slices = slices_in(shorter);
  for (const std::size_t slice : slices) {
    const std::int64_t work = statement_at(shorter, slice).number;
    for (std::int64_t other = std::max<std::int64_t>(work - kFarthest, 1); other <= work + 2;
         ++other) {
      model::Sequence candidate = shorter;
      statement_at(candidate, slices.back()).number += kAmple;
      statement_at(candidate, slice).number = other;
      if (search.try_simpler(std::move(candidate))) return true;
    }
  }
  return false;
}

}  // namespace

void merge_slices(Search& search) {
  std::vector<std::size_t> slices = slices_in(search.best());
  for (std::size_t later = slices.size(); later-- > 1 && !search.stopped();) {
    for (const auto& [from, into] : {std::pair(later, later - 1), std::pair(later - 1, later)}) {
      model::Sequence candidate = search.best();
      std::int64_t& work = statement_at(candidate, slices[into]).number;
      work = std::min<std::int64_t>(work + statement_at(candidate, slices[from]).number,
                                    model::kMaxSliceWork);
      if (!search.try_simpler(without_statement(std::move(candidate), slices[from]))) continue;
      slices = slices_in(search.best());
      break;
    }
  }
}

void delete_and_change_work(Search& search) {
  const model::Sequence start = search.best();
  if (slices_in(start).empty()) return;
  for (std::size_t index = 0; index < start.size() && !search.stopped(); ++index) {
    if (try_other_work(search, without_statement(start, index))) return;
  }
}

}  // namespace cyclecheck
