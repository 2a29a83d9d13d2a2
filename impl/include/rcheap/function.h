// A callback whose captures are traced.
#pragma once

#include <functional>
#include <tuple>
#include <type_traits>
#include <utility>

#include "rcheap/heap.h"

namespace rcheap {
namespace detail {

/// What a closure keeps a capture as.
template <typename T>
struct Captured {
  using Type = T;
};
template <typename T>
struct Captured<Handle<T>> {
  using Type = FieldOf<T>;
};
template <typename T>
struct Captured<Ref<T>> : Captured<Handle<T>> {};
template <typename T>
struct Captured<Borrowed<T>> : Captured<Handle<T>> {};
template <>
struct Captured<Value> {
  using Type = Field;
};

template <typename T>
struct HoldsHandles : std::bool_constant<(std::same_as<T, Value> ||
                                          (Typed<T> && !std::derived_from<T, TypedField>))> {};
template <typename T>
requires HasPart<T, HoldsHandles>
struct HoldsHandles<T> : std::true_type {
};

template <typename Result, typename... Arguments>
struct Callable {
  virtual Result call(Arguments&&... arguments) = 0;

 protected:
  ~Callable() = default;
};

template <typename Signature, typename Code, typename... Captures>
class Closure;

template <typename Result, typename... Arguments, typename Code, typename... Captures>
class Closure<Result(Arguments...), Code, Captures...> final
    : public Callable<Result, Arguments...> {
 public:
  static_assert(std::is_trivially_destructible_v<Code>,
                "rcheap::Function cannot trace what a lambda captures: pass it after the lambda");
  static_assert(!(HoldsHandles<Captures>::value || ...),
                "rcheap::Function cannot trace a container of handles: give it fields");

  template <typename... Given>
  explicit Closure(Code code, Given&&... captures)
      : code_(std::move(code)), captures_(Captures(std::forward<Given>(captures))...) {}

  Result call(Arguments&&... arguments) override {
    return std::apply(
        [&](Captures&... captures) -> Result {
          return static_cast<Result>(
              std::invoke(code_, captures..., std::forward<Arguments>(arguments)...));
        },
        captures_);
  }
  void trace([[maybe_unused]] Tracer& tracer) {
    if constexpr (Traceable<std::tuple<Captures...>>) tracer(captures_);
  }

 private:
  Code code_;
  std::tuple<Captures...> captures_;
};

}  // namespace detail

template <typename Signature>
class Function;

/// Null, or a closure on a heap. It is a field, which a trace hook names like any other, and it
/// serves as a variable too. Copies share the closure.
///
///     button->on_click = {heap, [](const Handle<Button>& self) { ++self->clicks; }, button};
template <typename Result, typename... Arguments>
class Function<Result(Arguments...)> {
 public:
  Function() noexcept = default;
  Function(std::nullptr_t) noexcept {}
  /// A closure that calls `code(captures..., arguments...)`, as std::bind_front would. It keeps a
  /// Handle as a FieldOf and a Value as a Field, traces all that a Tracer can, and passes each
  /// capture as an lvalue. `code` may itself capture only what has no destructor.
  template <typename Code, typename... Captures>
  Function(Heap& heap, Code code, Captures&&... captures)
      : closure_(
            heap.make<detail::Closure<Result(Arguments...), Code,
                                      typename detail::Captured<std::decay_t<Captures>>::Type...>>(
                std::move(code), std::forward<Captures>(captures)...)) {}
  /// Throws UsageError unless `value` is null, or came from a Function of this signature.
  explicit Function(const Value& value) : closure_(Handle<Target>(value)) {}

  /// The closure lasts until the call returns, whatever the call does to this Function or to its
  /// owner. Throws UsageError if it is null.
  Result operator()(Arguments... arguments) const {
    const Handle<Target> held = closure_;
    return closure_->call(std::forward<Arguments>(arguments)...);
  }
  explicit operator bool() const noexcept { return closure_.holds(); }
  /// The closure's object, to keep in an array or a slot.
  Value value() const { return closure_; }
  void trace(Tracer& tracer) const { tracer(closure_); }

  friend bool operator==(const Function& a, const Function& b) noexcept = default;

 private:
  using Target = detail::Callable<Result, Arguments...>;

  FieldOf<Target> closure_;
};

}  // namespace rcheap
