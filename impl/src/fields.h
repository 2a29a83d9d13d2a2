// Reading the fields of a native object.
#pragma once

#include "cells.h"

namespace rcheap::detail {

/// Calls `visit(const Value&)` on each field that the trace hook names, but for a null FieldOf.
/// Lending a typed one reads what it holds, so those of garbage, which may be gone, are left out.
template <typename Visit>
[[gnu::noinline]] void for_each_field(Cell* cell, Visit visit, bool is_garbage = false) {
  struct Adapter final : Tracer {
    Adapter(Visit& function, bool skips) : visit(function), skips_typed(skips) {}
    void operator()(Field& field) noexcept override { visit(field); }
    void visit_typed(TypedField& field) noexcept override {
      if (field.holds() && !skips_typed) visit(Borrowed(field.object()).value);
    }
    Visit& visit;
    bool skips_typed;
  } adapter(visit, is_garbage);
  class_of(cell).native.trace(static_cast<Object*>(cell)->payload(), adapter);
}

/// The same fields from one call of the host's code, if they are few.
class FieldList {
 public:
  /// What the typed ones hold is written to `typed`, which has Lister::kRoom.
  FieldList(Cell* cell, Object** typed)
      : typed_(typed),
        sizes_(class_of(cell).native.list(static_cast<Object*>(cell)->payload(), untyped_, typed)) {
  }

  bool is_whole() const { return (sizes_.fields | sizes_.objects) < Lister::kRoom; }
  /// REQUIRES: is_whole().
  std::span<Object*> typed() const { return {typed_, sizes_.objects}; }
  std::span<const Field* const> untyped() const { return {untyped_, sizes_.fields}; }

 private:
  const Field* untyped_[Lister::kRoom];
  Object** typed_;
  Lister::Sizes sizes_;
};

}  // namespace rcheap::detail
