// Reading the fields of a native object.
#pragma once

#include <algorithm>

#include "cells.h"

namespace rcheap::detail {

/// Calls `visit(const Value&)` on each field that the trace hook names, but for a null FieldOf.
template <typename Visit>
[[gnu::noinline]] void for_each_field(Cell* cell, Visit visit) {
  struct Adapter final : Tracer {
    explicit Adapter(Visit& function) : visit(function) {}
    void operator()(Field& field) noexcept override { visit(field); }
    void visit_typed(TypedField& field) noexcept override {
      if (field.holds()) visit(Uncounted(field.object()).value);
    }
    Visit& visit;
  } adapter(visit);
  class_of(cell).native.trace(static_cast<Object*>(cell)->payload(), adapter);
}

/// Whether a visit makes each field null, and so takes over its count.
enum class Taking : bool { Nothing, Count };

struct FieldsVisited {
  std::size_t work = 0;
  std::size_t next = 0;      // where the next part starts
  std::size_t overhead = 0;  // the fields and containers that each part has to pass
  bool is_last = true;
};

/// The same for a part of the fields: up to `most` elements of the containers that have indices,
/// from element `first` of them all. The part that starts at 0 also has all other fields.
template <Taking kTaking = Taking::Nothing, typename Visit>
FieldsVisited visit_some_fields(Cell* cell, std::size_t first, std::ptrdiff_t most, Visit visit) {
  struct Part final : Tracer {
    Part(Visit& function, std::size_t start, std::size_t elements)
        : visit(function),
          is_first(start == 0),
          to_skip(start),
          room(elements),
          result{.next = start} {}

    void operator()(Field& field) noexcept override {
      if (!takes_field()) return;
      visit(field);
      if (kTaking == Taking::Count) Access::forget(field);
    }
    void visit_typed(TypedField& field) noexcept override {
      if (!takes_field() || !field.holds()) return;
      visit(Uncounted(field.object()).value);
      if (kTaking == Taking::Count) field.forget();
    }
    bool takes_field() {
      if (depth != 0) return ++fields_inside, true;
      return ++result.overhead, is_first;
    }
    Indices enter_container(std::size_t size) noexcept override {
      if (depth++ != 0) return {0, size};
      ++result.overhead;
      const std::size_t start = std::min(to_skip, size);
      const std::size_t taken = std::min(size - start, room);
      to_skip -= start;
      room -= taken;
      result.next += taken;
      result.is_last = result.is_last && start + taken == size;
      return {start, start + taken};
    }
    void leave_container() noexcept override { --depth; }

    Visit& visit;
    bool is_first;
    std::size_t to_skip;
    std::size_t room;
    std::size_t depth = 0;
    std::size_t fields_inside = 0;
    FieldsVisited result;
  } part(visit, first, static_cast<std::size_t>(std::max<std::ptrdiff_t>(most, 1)));
  class_of(cell).native.trace(static_cast<Object*>(cell)->payload(), part);
  part.result.work = part.result.overhead + std::max(part.result.next - first, part.fields_inside);
  return part.result;
}

/// As many of `cells` as can surely be listed with `work`, and one more.
inline std::span<Cell*> affordable_part(std::span<Cell*> cells, std::size_t work) {
  constexpr std::size_t kMostListingWork = 2 * (EdgeBatch::kMany + 1);
  return cells.first(std::min(cells.size(), work / kMostListingWork + 1));
}

/// Lists the fields of the first of `cells`, and of the run of objects like it, in one call of the
/// host's code. Returns how many objects, or 0 if the first has too many fields for a batch. One
/// that has slots or weak holders too is listed alone.
/// REQUIRES: the first is a native object, and the batch is not full.
[[gnu::always_inline]] inline std::size_t list_fields(std::span<Cell* const> cells,
                                                      EdgeBatch& batch) {
  const ClassLayout& type = class_of(cells.front());
  if (type.slot_count != 0 || has(cells.front(), kWeak)) cells = cells.first(1);
  return static_cast<std::size_t>(
      type.native.list(cells.data(), cells.data() + cells.size(), batch) - cells.data());
}

}  // namespace rcheap::detail
