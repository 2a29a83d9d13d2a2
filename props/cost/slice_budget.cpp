#include "cost/slice_budget.h"

#include <fmt/format.h>

#include <algorithm>

#include "model/violation.h"

namespace cyclecheck {

// A measure reads every value, so one is taken only when the heap may have grown by a quarter.
void SliceBudget::applied(const model::Effect& effect) {
  added_ += 1 + effect.created.size() + effect.members_copied;
  if (added_ < size_ / 4) return;
  size_ = std::max(size_, heap_.size());
  added_ = 0;
}

void SliceBudget::spend(std::uint64_t work) {
  constexpr std::uint64_t kEmptyHeap = 4;  // a collector's phases take some work with no values
  const std::uint64_t size = size_ + heap_.nodes.size() * key_count_;
  spent_ += work;
  if (spent_ <= passes_ * (size + kEmptyHeap)) return;
  throw model::Violation{
      model::Cause::CollectionEndless,
      fmt::format("was given slices of {} in all, and did not end the collection", spent_),
      fmt::format("the heap has had about {} variables, values, slots and members", size),
      {},
      model::Promise::SlicesEnd};
}

}  // namespace cyclecheck
