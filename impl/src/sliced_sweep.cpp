// The last part of a collection in slices: freeing what it has condemned, and running destructors.
//
// The counts are whole, so a condemned value lets go of its members as any dying value does. It
// keeps its memory, as an empty shell, until the others have let go of it. Whatever else loses its
// last holder to the sweep joins the list, so that no release runs on past the slice.
#include "array.h"
#include "core.h"
#include "fields.h"

namespace rcheap::detail {
namespace {

/// Beyond a visit to the value and its members.
constexpr std::size_t kWorkOfFreeing = 3;

}  // namespace

void SlicedCollector::unlist(Cell* cell) noexcept {
  if (!is_emptied(cell)) {
    cell->info &= ~kListed;
  } else if (cell->count == 0) {
    core_.free_emptied(cell);
  } else {
    ++shells_;
  }
}

bool SlicedCollector::take_unheld(Cell* cell) noexcept {
  if (is_emptied(cell)) {
    --shells_;
    core_.free_emptied(cell);
    return true;
  }
  if (is_candidate(cell)) {
    if (!has_condemned()) rescue(cell);
    return has_condemned();
  }
  if (intercepted_ == kListed || !is_traced(kind_of(cell))) return false;
  if (has(cell, kPending)) {
    core_.doom(static_cast<Object*>(cell));
  } else if (has(cell, kListed)) {
    cell->info |= kCandidate;
  } else {
    return list(cell);
  }
  return true;
}

/// Lets go of so much that one slice can free the value. False if the work runs out first.
bool SlicedCollector::cut_edges(Cell* cell) noexcept {
  const auto cut = [this](Value& member) {
    if (member.is_counted()) core_.drop(Access::cell(member));
    Access::forget(member);
  };
  if (wide_.cell == nullptr) wide_ = {.cell = cell, .index = members(cell).size()};
  if (wide_.part == Progress::Part::Members) {
    for (; wide_.index != 0; --work_) {
      if (work_ <= 0) return false;
      cut(members(cell)[--wide_.index]);
      if (kind_of(cell) != Kind::Array) continue;
      auto& array = *static_cast<Array*>(cell);
      if (array.hashed) cut(array.keys()[wide_.index]);
      --array.used;
    }
    wide_.part = Progress::Part::Fields;
  }
  if (wide_.part == Progress::Part::Fields && has(cell, kNative)) {
    const FieldsVisited visited = visit_some_fields<Taking::Count>(
        cell, wide_.index, std::max(work_, static_cast<std::ptrdiff_t>(wide_.overhead)),
        [&](const Value& field) {
          core_.require_own_field(cell, field);
          if (field.is_counted()) core_.drop(Access::cell(field));
        });
    work_ -= static_cast<std::ptrdiff_t>(visited.work);
    wide_ = {cell, Progress::Part::Fields, visited.next, visited.overhead};
    if (!visited.is_last) return false;
  }
  wide_.part = Progress::Part::Entries;
  for (; WeakEntry* const entry = core_.weak.any_entry(cell); --work_) {
    if (work_ <= 0) return false;
    Value value = core_.weak.remove(*entry);
    cut(value);
  }
  wide_ = {};
  return true;
}

/// Empties the first of `cells`, and perhaps more. Returns how many, or 0 if the work runs out
/// first.
std::size_t SlicedCollector::empty(std::span<Cell*> cells) noexcept {
  const auto room = static_cast<std::size_t>(work_);
  Emptied emptied;
  if (wide_.cell == nullptr) emptied = core_.empty_if_narrow(affordable_part(cells, room), room);
  if (emptied.values == 0) {
    if (!cut_edges(cells.front())) return 0;
    core_.empty_edgeless(cells.front());
    emptied.values = 1;
  }
  walk_.garbage += emptied.values;
  work_ -= static_cast<std::ptrdiff_t>(emptied.members + kWorkOfFreeing * emptied.values);
  return emptied.values;
}

void SlicedCollector::sweep() noexcept {
  intercepted_ = kKindMask;
  while (work_ > 0 && cursor_ != lists_.size()) {
    const std::span<Cell*> next = lists_.listed_from(cursor_);
    core_.freeing = true;
    const std::size_t taken = is_candidate(next.front()) ? empty(next) : 1;
    prefetch_beyond(next, taken);
    for (Cell* const cell : next.first(taken)) unlist(cell);
    cursor_ += taken;
    work_ -= static_cast<std::ptrdiff_t>(taken);
    core_.freeing = false;
    if (core_.work_size != 0) core_.free_unheld();
  }
  intercepted_ = kListed;
  if (cursor_ != lists_.size()) return;
  if (shells_ != 0) fatal(Core::kSweptInUse);
  lists_.cut_to(cursor_ = 0);
  if (core_.doomed.empty() || !may_destruct_) return enter(Phase::Tidy);
  if (work_ <= 0) return;

  --work_;
  Object* const object = object_of(core_.doomed.pop_front());
  core_.run_destructor(object);
  core_.destruct_dying();
  intercepted_ = kKindMask;
  core_.drop(object);
  core_.free_unheld();
  intercepted_ = kListed;
}

}  // namespace rcheap::detail
