// What a heap does with a native type, compiled where its trace hook can be inlined. Not part of
// the stable interface.
#pragma once

#include <cstddef>
#include <typeinfo>

#include "rcheap/class.h"

namespace rcheap::detail {

/// Writes out the first fields of one object. A typed one is given by what it holds, and left out
/// if null.
class Lister final : public Tracer {
 public:
  static constexpr std::size_t kRoom = 16;  // in each list
  struct Sizes {
    std::size_t fields = 0;  // either may be more than kRoom
    std::uint32_t objects = 0;
    bool has_movable = false;  // some field lies outside the C++ value, as a container's do
  };

  Lister(const void* payload, std::size_t bytes, const Field** fields, Object** objects)
      : payload_(reinterpret_cast<std::uintptr_t>(payload)),
        bytes_(bytes),
        fields_(fields),
        objects_(objects) {
    role_ = Role::Lister;
  }
  void operator()(Field& field) noexcept override {
    if (sizes.fields < kRoom) fields_[sizes.fields] = &field;
    ++sizes.fields;
    locate(&field);
  }
  void list(const TypedField& field) noexcept {
    if (sizes.objects < kRoom) objects_[sizes.objects] = field.object();
    sizes.objects += field.holds() ? 1U : 0U;
    locate(&field);
  }
  /// A large container is left unread, and makes the list overflow.
  Indices choose_elements(std::size_t size) noexcept {
    if (size <= kRoom) return {0, size};
    sizes.fields = kRoom + 1;
    return {0, 0};
  }

  Sizes sizes;

 private:
  void locate(const void* field) noexcept {
    sizes.has_movable |= reinterpret_cast<std::uintptr_t>(field) - payload_ >= bytes_;
  }

  std::uintptr_t payload_;
  std::size_t bytes_;
  const Field** fields_;
  Object** objects_;
};

/// Makes fields null, and leaves their counts to the heap. Each reports its destruction there, so
/// one that outlives the object is known never to have been the object's.
class Claimer final : public Tracer {
 public:
  // The mask changes nothing, and lets the compiler work out a simple type's whole destruction.
  explicit Claimer(HeapBase* heap) : heap_(reinterpret_cast<std::uintptr_t>(heap) & ~kTagMask) {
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

struct NativeType {
  const std::type_info* type = nullptr;
  std::size_t size = 0;
  void (*trace)(void* payload, Tracer& tracer) = nullptr;
  Lister::Sizes (*list)(void* payload, const Field** fields, Object** objects) = nullptr;
  /// Claims the fields and runs the C++ destructor. False if that left one of them.
  bool (*destroy)(void* payload, HeapBase* heap) = nullptr;
};

template <Native T>
struct NativeHooks {
  [[gnu::always_inline]] static void trace(void* payload, Tracer& tracer) {
    const unsigned long long before = field_changes;
    static_cast<T*>(payload)->trace(tracer);
    if (field_changes != before) reject_copied_field(typeid(T));
  }
  [[gnu::flatten]] static Lister::Sizes list(void* payload, const Field** fields,
                                             Object** objects) {
    Lister lister(payload, sizeof(T), fields, objects);
    trace(payload, lister);
    return lister.sizes;
  }
  [[gnu::flatten]] static bool destroy(void* payload, HeapBase* heap) {
    Claimer claimer(heap);
    trace(payload, claimer);
    claimer.answered() = 0;
    static_cast<T*>(payload)->~T();
    return claimer.answered() == claimer.claimed;
  }
  static NativeType all() { return {&typeid(T), sizeof(T), trace, list, destroy}; }
  /// By which a heap finds the type's class without hashing its name.
  static std::size_t number() {
    static const std::size_t own = next_type_number();
    return own;
  }
};

}  // namespace rcheap::detail

[[gnu::always_inline]] inline void rcheap::Tracer::operator()(detail::TypedField& field) {
  if (role_ == Role::Lister) return static_cast<detail::Lister*>(this)->list(field);
  if (role_ == Role::Claimer) return static_cast<detail::Claimer*>(this)->claim(field);
  visit_typed(field);
}

[[gnu::always_inline]] inline rcheap::Tracer::Indices rcheap::Tracer::elements_to_name(
    std::size_t size) noexcept {
  if (role_ == Role::Lister) return static_cast<detail::Lister*>(this)->choose_elements(size);
  return role_ == Role::Claimer ? Indices{0, size} : enter_container(size);
}
