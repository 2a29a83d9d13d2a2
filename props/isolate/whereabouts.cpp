#include "isolate/whereabouts.h"

#include <fmt/format.h>

#include <algorithm>

#include "isolate/crash.h"
#include "model/describe.h"

namespace cyclecheck {
namespace {

/// A larger block is taken to be a pool of values, each at most kLargestPooled bytes.
constexpr std::uintptr_t kLargestOwnBlock = 4096;
constexpr std::uintptr_t kLargestPooled = 128;

}  // namespace

void Whereabouts::note(const Scene& scene, Event event, model::Value value) {
  ring_[count_++ % ring_.size()] = {reinterpret_cast<std::uintptr_t>(scene.handle), value.kind,
                                    event == Event::Freed, scene.heap.nodes[value.id()].number,
                                    scene.position.line};
}

void Whereabouts::explain(Failure& crash) const {
  const std::optional<BadAccess> access = bad_access(crash.log);
  if (!access) return;
  const bool is_pool = access->block_end - access->block_start > kLargestOwnBlock;
  const std::uintptr_t first = is_pool
                                   ? std::max(access->block_start, access->address - kLargestPooled)
                                   : access->block_start;
  const std::uintptr_t end = is_pool ? access->address + 1 : access->block_end;
  const Entry* nearest = nullptr;
  for (std::uint64_t i = count_ - std::min<std::uint64_t>(count_, ring_.size()); i < count_; ++i) {
    const Entry& entry = ring_[i % ring_.size()];
    if (entry.address < first || entry.address >= end) continue;
    if (nearest == nullptr || entry.address >= nearest->address) nearest = &entry;
  }
  if (nearest == nullptr) return;
  crash.names = {model::describe(nearest->kind, nearest->number)};
  crash.model = fmt::format("the address is at offset {} from {}, which was {}{}",
                            static_cast<std::intptr_t>(access->address - nearest->address),
                            crash.names[0], nearest->is_freed ? "freed" : "made",
                            nearest->line == 0 ? "" : fmt::format(" at line {}", nearest->line));
}

}  // namespace cyclecheck
