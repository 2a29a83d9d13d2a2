// The tracers that a heap gives to a trace hook. Not part of the stable interface.
#pragma once

#include <cstddef>
#include <cstdint>

#include "rcheap/tracer.h"

// g++ sees a tracer cast to the other roles' types, on branches that its own role rules out.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Warray-bounds"

namespace rcheap::detail {

/// Edges that are listed, and yet to be followed.
struct EdgeBatch {
  static constexpr std::size_t kRoom = 64;
  static constexpr std::size_t kMany = 16;   // fields of one sort, in one object
  static constexpr std::size_t kAhead = 32;  // entries past the last that a prefetch may read

  EdgeBatch(std::uintptr_t tag, bool movable) : listed_tag(tag), takes_movable(movable) {}
  EdgeBatch(const EdgeBatch&) = delete;
  EdgeBatch& operator=(const EdgeBatch&) = delete;

  bool is_full() const { return is_full_at(cells_end, typed_end); }
  /// For a loop that keeps the ends in registers.
  bool is_full_at(Cell** of_cells, Object** of_typed) const {
    return of_typed >= typed + kRoom || of_cells >= cells + kRoom;
  }

  const std::uintptr_t listed_tag;  // of the Fields that count as edges
  const bool takes_movable;         // fields outside the C++ value, as a container's are
  std::uintptr_t leaf_tags = 0;     // of the members that are not traced, or-ed
  std::size_t members_read = 0;     // but for those in `typed`
  Cell** cells_end = cells;
  Object** typed_end = typed;
  Cell* cells[kRoom + kMany];
  Object* typed[kRoom + kMany + kAhead];  // what typed fields hold
};

/// Whether `cell` can go on a run that began with the object `first`.
[[gnu::always_inline]] inline bool is_alike(const Cell* cell, const Object& first) {
  // The header bits on which a walk decides what to do with an object.
  constexpr std::uint32_t kDeciding =
      kKindMask | kNative | kWeak | kPending | kColourMask | kCandidate;
  return ((cell->info ^ first.info) & kDeciding) == 0 &&
         static_cast<const Object*>(cell)->layout == first.layout;
}

/// Writes out what the fields of one object hold, with no branch on whether they do.
class Lister final : public Tracer {
 public:
  Lister(Object* owner, std::size_t bytes, std::uintptr_t listed_tag, Cell** cells, Object** typed)
      : owner_(owner), bytes_(bytes), listed_tag_(listed_tag), cells_(cells), typed_(typed) {
    role_ = Role::Lister;
  }
  void operator()(Field& field) noexcept override {
    if (cell_count < EdgeBatch::kMany) cells_[cell_count] = field.payload_.cell;
    cell_count += (field.tag_ & listed_tag_) != 0 ? 1U : 0U;
    ++untyped_fields;
    static_assert(kTraced >> 1 == kCounted);
    leaf_tags |= field.tag_ & ~(field.tag_ >> 1);
    gave_up_ |= field.is_counted() && field.heap() != owner_->layout->heap;
    locate(&field);
  }
  void list(const TypedField& field) noexcept {
    if (typed_count < EdgeBatch::kMany) typed_[typed_count] = field.object();
    typed_count += field.holds() ? 1U : 0U;
    locate(&field);
  }
  /// A large container is left unread.
  Indices choose_elements(std::size_t size) noexcept {
    gave_up_ |= size > EdgeBatch::kMany;
    return {0, gave_up_ ? 0 : size};
  }
  /// False if there are many fields, or one holds a value of another heap.
  bool is_whole() const { return !gave_up_ && (untyped_fields | typed_count) < EdgeBatch::kMany; }

  std::size_t cell_count = 0;
  std::size_t typed_count = 0;
  std::size_t untyped_fields = 0;
  std::uintptr_t leaf_tags = 0;
  bool has_movable = false;

 private:
  void locate(const void* field) noexcept {
    const auto start = reinterpret_cast<std::uintptr_t>(owner_->payload());
    has_movable |= reinterpret_cast<std::uintptr_t>(field) - start >= bytes_;
  }

  Object* owner_;
  std::size_t bytes_;
  std::uintptr_t listed_tag_;
  Cell** cells_;
  Object** typed_;
  bool gave_up_ = false;
};

/// Whether trial deletion has already taken the counts of a dying value's traced members.
enum class Edges : bool { Counted, Subtracted };

/// These take the count that a field of `owner` holds, and queue the value if it was the last.
void drop_field(Object* owner, const Field& field, Edges edges) noexcept;
void drop_typed_field(HeapBase* heap, Object* held) noexcept;

/// Takes the counts that the fields of a dying object hold, and leaves the fields as they are.
class Releaser final : public Tracer {
 public:
  Releaser(Object* owner, Edges edges) : owner_(owner), heap_(owner->layout->heap), edges_(edges) {
    role_ = Role::Releaser;
  }
  void operator()(Field& field) noexcept override {
    if (field.is_counted()) drop_field(owner_, field, edges_);
  }
  void release(const TypedField& field) noexcept {
    if (edges_ == Edges::Subtracted || !field.holds()) return;
    Object* const held = field.object();
    // Most often it stays and needs no buffering, and a call would cost more than all the rest.
    if (held->count > 1 && (held->info & heap_->not_a_root) != 0 && held->layout->heap == heap_) {
      --held->count;
      ++heap_->roots_seen;
    } else {
      drop_typed_field(heap_, held);
    }
  }

 private:
  Object* owner_;
  HeapBase* heap_;
  Edges edges_;
};

/// Makes fields null, and leaves their counts to the heap. Each reports its destruction there, so
/// one that outlives the object is known never to have been the object's.
class Claimer final : public Tracer {
 public:
  // The mask and the test change nothing, and let the compiler work out a simple type's
  // destruction.
  explicit Claimer(HeapBase* heap) : heap_(reinterpret_cast<std::uintptr_t>(heap) & ~kTagMask) {
    if (heap_ == 0) __builtin_unreachable();
    role_ = Role::Claimer;
  }
  std::uint32_t& answered() const {
    // NOLINTNEXTLINE(performance-no-int-to-ptr): it is one
    return reinterpret_cast<HeapBase*>(heap_)->fields_destroyed;
  }
  void operator()(Field& field) noexcept override {
    field.tag_ = heap_ | kField;
    ++claimed;
  }
  void claim(TypedField& field) noexcept {
    field.bits_ = heap_ | TypedField::kNull;
    ++claimed;
  }

  std::uint32_t claimed = 0;

 private:
  std::uintptr_t heap_;
};

}  // namespace rcheap::detail

[[gnu::always_inline]] inline void rcheap::Tracer::operator()(detail::TypedField& field) {
  const Role role = role_;
  switch (role) {
    case Role::Lister: static_cast<detail::Lister*>(this)->list(field); break;
    case Role::Releaser: static_cast<detail::Releaser*>(this)->release(field); break;
    case Role::Claimer: static_cast<detail::Claimer*>(this)->claim(field); break;
    case Role::Other: visit_typed(field); break;
  }
  role_ = role;  // so that the compiler knows it for the next field, whatever was called
}

[[gnu::always_inline]] inline rcheap::Tracer::Indices rcheap::Tracer::elements_to_name(
    std::size_t size) noexcept {
  if (role_ == Role::Lister) return static_cast<detail::Lister*>(this)->choose_elements(size);
  return role_ == Role::Other ? enter_container(size) : Indices{0, size};
}

#pragma GCC diagnostic pop
