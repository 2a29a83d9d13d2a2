#include "trigger.h"

#include <algorithm>
#include <cstdint>

namespace rcheap::detail {
namespace {

constexpr double kLeastBytes = 64 * 1024;  // a few slabs
constexpr double kBytesARoot = 256;
constexpr double kBytesALiveValue = 64;

}  // namespace

Trigger::Trigger(std::size_t base_threshold, std::size_t memory_limit)
    : threshold_(std::clamp<std::size_t>(base_threshold, 1, SIZE_MAX / 2)),
      due_at_(threshold_),
      base_threshold_(threshold_),
      memory_limit_(memory_limit) {}

void Trigger::note_use(std::size_t bytes) noexcept {
  bytes_ = bytes;
  least_bytes_ = std::min(least_bytes_, bytes);
  // Memory that has gone since the last run is taken to have been its share of the live graph.
  const double live = live_a_byte_ * static_cast<double>(least_bytes_);
  const double allowed = std::max(
      {kLeastBytes, kBytesARoot * static_cast<double>(base_threshold_), kBytesALiveValue * live});
  const std::size_t growth = bytes - least_bytes_;
  // A third, since scratch memory counts against the limit too.
  const bool nears_limit = growth > (memory_limit_ - least_bytes_) / 3;
  if (static_cast<double>(growth) >= allowed || nears_limit) due_at_ = roots_left_ + 1;
}

// Roots left in the buffer do not count, or collections could run back to back.
void Trigger::restart(std::size_t roots, std::size_t live) noexcept {
  due_at_ = threshold_ = roots + std::max(base_threshold_, live);
  roots_left_ = roots;
  least_bytes_ = bytes_;
  live_a_byte_ = static_cast<double>(live) / static_cast<double>(bytes_ + 1);
}

}  // namespace rcheap::detail
