#include "model/survey.h"

#include <utility>

namespace model {

const std::vector<bool>& Survey::live() {
  if (std::exchange(live_at_, heap_.mutations()) != heap_.mutations())
    live_ = heap_.reached_from(heap_.variables());
  return live_;
}

bool Survey::is_held(Id id) {
  const std::uint64_t now = heap_.mutations() + heap_.frees();
  if (std::exchange(holders_at_, now) != now) {
    holders_ = heap_.holders();
    for (const Frame& frame : heap_.frames) {
      if (frame.self.is_node()) --holders_[frame.self.id()];
    }
  }
  return holders_[id] != 0;
}

bool Survey::is_awaited(Id id) {
  if (!is_held(id)) return false;
  // The set shrinks as destructors end, so only its "no" is good without another walk.
  if (std::exchange(awaited_at_, heap_.mutations()) == heap_.mutations() && !awaited_[id])
    return false;
  awaited_ = heap_.reachable(heap_.pending());
  return awaited_[id];
}

void Survey::note_free(const std::vector<Id>& dropped) {
  if (holders_at_ == kNever || holders_at_ + 1 != heap_.mutations() + heap_.frees()) return;
  ++holders_at_;
  for (const Id id : dropped) --holders_[id];
}

}  // namespace model
