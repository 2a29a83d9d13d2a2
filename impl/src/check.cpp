// The heap's check of its own invariants.
#include "array.h"
#include "core.h"

namespace rcheap {
namespace detail {
namespace {

const char* check_root_buffer(const Core& core) {
  std::size_t index = 0;
  for (const Cell* const cell : core.roots.entries()) {
    if (colour_of(cell) != Colour::Purple) return "a buffered value is not purple";
    if (cell->info >> kPositionShift != index++ % RootBuffer::kPositions) {
      return "a buffered value has the wrong position in its header";
    }
    if (!is_traced(kind_of(cell)) || kind_of(cell) == Kind::Reference) {
      return "a buffered value cannot be a possible root";
    }
  }
  return nullptr;
}

const char* check_cell(Core& core, Cell* cell) {
  if (is_emptied(cell) || (is_candidate(cell) && core.slices.has_condemned())) return nullptr;
  if (colour_of(cell) == Colour::Black && has(cell, kPositionMask) &&
      !(has(cell, kListed) && is_candidate(cell)))
    return "a value that is no candidate has a tally";
  const bool is_slicing = core.slices.is_in_progress();
  if (colour_of(cell) > Colour::Purple) return "a value is grey or white outside trial deletion";
  const bool may_be_waiting =
      has(cell, kPending) && (core.nesting != 0 || core.pauses != 0 ||
                              core.statistics.shortages != 0 || (is_slicing && has(cell, kDoomed)));
  if (cell->count == 0 && !may_be_waiting) return "a value has a count of zero";
  const Kind kind = kind_of(cell);
  if (kind == Kind::Object && has(cell, kDoomed) && core.nesting == 0 && !is_slicing) {
    return "an object is still doomed after its collection";
  }
  if (kind == Kind::Array && !is_consistent(core, *static_cast<Array*>(cell))) {
    return "an array's index or size is wrong";
  }
  for (const Value& member : members(cell)) {
    if (!Access::traced(member)) continue;
    if (kind == Kind::Array && has(cell, kFlat)) return "a flat array holds a container";
    if (kind == Kind::Reference && member.kind() == kind) return "a reference holds a reference";
  }
  return nullptr;
}

const char* check_cells(Core& core) {
  struct {
    const char* problem = nullptr;
    std::size_t counted = 0;
    std::size_t purple = 0;
    std::size_t listed = 0;
    std::size_t natives = 0;
    std::size_t storage_blocks = 0;
  } found;
  core.for_each_cell([&core, &found](Cell* cell) {
    if (found.problem == nullptr) found.problem = check_cell(core, cell);
    if (cell->count != kImmortal && !is_emptied(cell)) ++found.counted;
    if (has(cell, kListed)) ++found.listed;
    if (has(cell, kNative)) ++found.natives;
    if (colour_of(cell) == Colour::Purple) ++found.purple;
    if (kind_of(cell) == Kind::Array && static_cast<Array*>(cell)->capacity != 0) {
      ++found.storage_blocks;
    }
  });
  if (found.problem != nullptr) return found.problem;
  if (found.counted != core.live_values()) return "the allocator and the statistics disagree";
  if (found.listed != core.slices.listed()) return "the listed values are not those on the list";
  if (found.natives != core.natives) return "the native objects are miscounted";
  if (found.purple != core.roots.size()) return "the purple values are not the buffered ones";
  if (found.storage_blocks != core.pool.storage_blocks()) return "an array's storage has leaked";
  return nullptr;
}

const char* check_state(const Core& core) {
  if (core.work_size != 0 || core.freeing) return "a release was left unfinished";
  if (core.nesting == 0 && core.collecting) return "a collection was left unfinished";
  return nullptr;
}

}  // namespace

const char* WeakTable::check() const {
  for (const auto& [cell, record] : records_) {
    if (!has(cell, kWeak)) return "an object in the weak table is not flagged";
    if (record.reference == nullptr ? record.entries.empty() : record.reference->target != cell) {
      return "a weak record is unused, or its reference points elsewhere";
    }
  }
  for (const auto& [ends, entry] : entries_) {
    if (entry.subtracted) return "a weak-map entry is still subtracted";
    if (!records_.contains(ends.second)) return "a weak-map key has no record";
  }
  return nullptr;
}

}  // namespace detail

std::optional<std::string> Heap::check() const {
  const std::uint64_t array_steps = core_->statistics.array_steps;
  const char* problem = detail::check_state(*core_);
  if (problem == nullptr) problem = core_->pool.check();
  if (problem == nullptr) problem = detail::check_root_buffer(*core_);
  if (problem == nullptr) problem = detail::check_cells(*core_);
  if (problem == nullptr) problem = core_->weak.check();
  core_->statistics.array_steps = array_steps;
  if (problem == nullptr) return std::nullopt;
  return problem;
}

}  // namespace rcheap
