// How a native value gets a handle to its own object.
#pragma once

#include <type_traits>

#include "rcheap/handle.h"

namespace rcheap {

class EnableHandleFromThis;

namespace detail {

/// Stands on the stack while the constructor of an object's C++ value runs.
class Construction {
 public:
  explicit Construction(Object* object) noexcept;
  Construction(const Construction&) = delete;
  Construction& operator=(const Construction&) = delete;
  ~Construction();

  /// The object under construction that `address` is in, or null.
  static Object* around(const void* address) noexcept;

 private:
  Object* object_;
  const Construction* outer_;
};

struct UnseenConstruction {
  explicit UnseenConstruction(Object* /*object*/) noexcept {}
};

/// No other type can get a handle to its object before its constructor ends.
template <typename T>
using ConstructionOf = std::conditional_t<std::is_base_of_v<EnableHandleFromThis, T>, Construction,
                                          UnseenConstruction>;

/// Throws UsageError unless `object`, which may be null, lives and has its `type` at `self`.
Value own_handle(Object* object, const void* self, const std::type_info& type);

}  // namespace detail

/// A public base class that lets a native type call `handle_from(this)`. It takes 8 bytes.
class EnableHandleFromThis {
 protected:
  EnableHandleFromThis() noexcept : object_(detail::Construction::around(this)) {}
  // A copy has an object of its own, or none.
  EnableHandleFromThis(const EnableHandleFromThis& /*other*/) noexcept : EnableHandleFromThis() {}
  // NOLINTNEXTLINE(bugprone-unhandled-self-assignment): nothing is assigned.
  EnableHandleFromThis& operator=(const EnableHandleFromThis& /*other*/) noexcept { return *this; }
  ~EnableHandleFromThis() = default;

 private:
  template <std::derived_from<EnableHandleFromThis> T>
  friend Handle<T> handle_from(T* self);

  detail::Object* object_;
};

/// A handle to the object whose C++ value is `*self`. A constructor may call this. Throws
/// UsageError if no heap made `*self`, or if it is being freed.
template <std::derived_from<EnableHandleFromThis> T>
Handle<T> handle_from(T* self) {
  if (self == nullptr) return nullptr;
  const EnableHandleFromThis& base = *self;
  return Handle<T>(detail::own_handle(base.object_, self, typeid(T)));
}

}  // namespace rcheap
