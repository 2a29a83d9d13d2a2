#include "trigger.h"

#include <algorithm>
#include <cstdint>

namespace rcheap::detail {
namespace {

constexpr double kLeastBytes = 64 * 1024;  // a few slabs
constexpr double kBytesARoot = 256;
constexpr double kBytesALiveValue = 64;
constexpr std::size_t kRootsALiveValue = 2;
constexpr double kYoungWorkALiveValue = 12;

}  // namespace

Trigger::Trigger(std::size_t base_threshold, std::size_t memory_limit)
    : threshold_(std::clamp<std::size_t>(base_threshold, 1, SIZE_MAX / 2)),
      full_at_(threshold_),
      due_at_(threshold_),
      base_threshold_(threshold_),
      memory_limit_(memory_limit) {}

// Memory that has gone since the last run is taken to have been its share of the live graph.
double Trigger::still_live() const { return live_a_byte_ * static_cast<double>(least_bytes_); }

void Trigger::note_use(std::size_t bytes) noexcept {
  bytes_ = bytes;
  least_bytes_ = std::min(least_bytes_, bytes);
  const double allowed = std::max({kLeastBytes, kBytesARoot * static_cast<double>(base_threshold_),
                                   kBytesALiveValue * still_live()});
  const std::size_t growth = bytes - least_bytes_;
  // A third, since scratch memory counts against the limit too.
  const bool nears_limit = growth > (memory_limit_ - least_bytes_) / 3;
  if (static_cast<double>(growth) >= allowed || nears_limit) due_at_ = full_at_ = roots_left_ + 1;
}

// Roots left in the buffer do not count, or collections could run back to back.
void Trigger::restart(std::size_t roots, std::size_t live) noexcept {
  full_at_ = threshold_ = roots + std::max(base_threshold_, kRootsALiveValue * live);
  due_at_ = roots + base_threshold_;
  young_work_ = 0;
  roots_left_ = roots;
  least_bytes_ = bytes_;
  live_a_byte_ = static_cast<double>(live) / static_cast<double>(bytes_ + 1);
}

void Trigger::restart_young(std::size_t roots, std::size_t walked, std::size_t freed) noexcept {
  due_at_ = std::min(full_at_, roots + base_threshold_);
  young_work_ += walked;
  if (static_cast<double>(young_work_) >= kYoungWorkALiveValue * still_live()) full_at_ = due_at_;
  if (freed < walked / 4) due_at_ = full_at_;
}

}  // namespace rcheap::detail
