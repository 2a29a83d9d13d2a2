#include "model/survey.h"

#include <algorithm>
#include <utility>

namespace model {

const std::vector<bool>& Survey::live() {
  if (std::exchange(live_at_, heap_.mutations()) != heap_.mutations())
    live_ = heap_.reached_from(heap_.variables());
  return live_;
}

bool Survey::is_held(Id id) const {
  return heap_.holders_of(id) > std::ranges::count(heap_.frames, heap_.value_of(id), &Frame::self);
}

bool Survey::is_awaited(Id id) {
  if (!is_held(id)) return false;
  // The set shrinks as destructors end, so only its "no" is good without another walk.
  if (std::exchange(awaited_at_, heap_.mutations()) == heap_.mutations() && !awaited_[id])
    return false;
  awaited_ = heap_.reachable(heap_.pending());
  return awaited_[id];
}

}  // namespace model
