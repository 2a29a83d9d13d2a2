#pragma once

#include "lockstep/listener.h"

namespace cyclecheck {

/// Puts a failure's circumstances into words while the heap is still there: Failure::during and
/// Failure::names.
class Narrator final : public Listener {
 public:
  void failed(const Scene& scene, Failure& failure, const Tally& tally) override;
};

}  // namespace cyclecheck
