// How a native type names its fields.
#pragma once

#include <concepts>
#include <cstddef>
#include <iterator>
#include <memory>
#include <optional>
#include <tuple>
#include <type_traits>
#include <utility>
#include <variant>

#include "rcheap/field.h"

namespace rcheap {

class Tracer;

namespace detail {

template <typename T>
concept HasTraceHook = requires(T& value, Tracer& tracer) {
  value.trace(tracer);
};

/// For a standard type that owns others: their types, and `each(value, visit)`.
template <typename T>
struct Parts {};

template <typename... Types>
struct PartTypes {
  template <template <typename> typename Test>
  static constexpr bool kAny = (Test<std::remove_cv_t<Types>>::value || ...);
};
template <typename... Types>
struct TupleParts : PartTypes<Types...> {
  static void each(auto& value, auto visit) {
    std::apply([&](auto&... parts) { (visit(parts), ...); }, value);
  }
};
template <typename Type>
struct OptionalPart : PartTypes<Type> {
  static void each(auto& value, auto visit) {
    if (value) visit(*value);
  }
};
struct Range {};
template <typename Type>
struct RangeParts : PartTypes<Type>, Range {
  static void each(auto& value, auto visit) {
    for (auto& part : value) visit(part);
  }
};

template <typename A, typename B>
struct Parts<std::pair<A, B>> : TupleParts<A, B> {};
template <typename... Types>
struct Parts<std::tuple<Types...>> : TupleParts<Types...> {};
template <typename T>
struct Parts<std::optional<T>> : OptionalPart<T> {};
template <typename T, typename Deleter>
requires(!std::is_array_v<T>) struct Parts<std::unique_ptr<T, Deleter>> : OptionalPart<T> {
};
template <typename T, std::size_t kSize>
struct Parts<T[kSize]> : RangeParts<T> {};
template <typename T>
concept Container = !std::same_as<T, typename T::value_type> && requires(T & range) {
  range.begin() != range.end();
};
template <Container T>
struct Parts<T> : RangeParts<typename T::value_type> {};
template <typename... Types>
struct Parts<std::variant<Types...>> : PartTypes<Types...> {
  static void each(auto& value, auto visit) {
    if (!value.valueless_by_exception()) std::visit(visit, value);
  }
};

/// Whether `Test` holds for a part of `T`.
template <typename T, template <typename> typename Test>
concept HasPart = requires {
  requires Parts<T>::template kAny<Test>;
};

template <typename T>
struct HoldsFields : std::bool_constant<(std::derived_from<T, Field> ||
                                         std::derived_from<T, TypedField> || HasTraceHook<T>)> {};
template <typename T>
requires(!HasTraceHook<T> && HasPart<T, HoldsFields>) struct HoldsFields<T> : std::true_type {
};

/// A container of which a collection in slices can take a part at a time.
template <typename T>
concept Indexed = std::derived_from<Parts<T>, Range> && requires(T& range) {
  { std::begin(range) } -> std::random_access_iterator;
  std::end(range) - std::begin(range);
};

template <typename T>
concept Traceable = HoldsFields<std::remove_cv_t<T>>::value;

}  // namespace detail

/// Passed to a native type's `void trace(Tracer&)`, which calls it once on each Field and FieldOf
/// that it owns, and does nothing else. A field left out keeps its value alive, as any handle does.
/// A hook that copies a field, releases a handle, makes a value or names a field twice aborts the
/// program with the reason. Name a container whole, and not in a loop: a slice can then stop inside
/// one that has indices.
class Tracer {
 public:
  virtual void operator()(Field& field) noexcept = 0;
  inline void operator()(detail::TypedField& field);

  /// Names all the fields in each argument: a field, a type with a trace hook, or a standard
  /// container, array, pair, tuple, optional, variant or unique_ptr of those.
  template <detail::Traceable... Members>
  [[gnu::always_inline]] void operator()(Members&... members) {
    (name_fields(const_cast<std::remove_cv_t<Members>&>(members)), ...);
  }

 protected:
  struct Indices {
    std::size_t first;
    std::size_t end;
  };

  Tracer() = default;
  ~Tracer() = default;

 private:
  friend class detail::Claimer;
  friend class detail::Lister;
  friend class detail::Releaser;
  // Compilers see through this for any number of fields, and through a virtual call for a few.
  enum class Role { Other, Lister, Releaser, Claimer } role_ = Role::Other;

  /// A host's own tracer is shown a copy, which may throw CountOverflow.
  virtual void visit_typed(detail::TypedField& field) {
    Field copy = field.copy();
    (*this)(copy);
  }

  /// Around a container that has indices: which of its elements to name.
  virtual Indices enter_container(std::size_t size) noexcept { return {0, size}; }
  virtual void leave_container() noexcept {}
  inline Indices elements_to_name(std::size_t size) noexcept;

  template <typename T>
  [[gnu::always_inline]] void name_fields(T& member) {
    if constexpr (std::derived_from<T, Field>) {
      (*this)(static_cast<Field&>(member));
    } else if constexpr (std::derived_from<T, detail::TypedField>) {
      (*this)(static_cast<detail::TypedField&>(member));
    } else if constexpr (detail::HasTraceHook<T>) {
      member.trace(*this);
    } else if constexpr (detail::Indexed<T>) {
      const auto elements = std::begin(member);
      const Indices part = elements_to_name(static_cast<std::size_t>(std::end(member) - elements));
      const auto end = elements + static_cast<std::ptrdiff_t>(part.end);
      for (auto at = elements + static_cast<std::ptrdiff_t>(part.first); at != end; ++at)
        (*this)(*at);
      if (role_ == Role::Other) leave_container();
    } else {
      detail::Parts<T>::each(member, [this]<typename Part>([[maybe_unused]] Part& part) {
        if constexpr (detail::Traceable<Part>) (*this)(part);
      });
    }
  }
};

/// A C++ type that can live in an object. Its C++ destructor runs when the object is freed, finds
/// its traced fields null, and may use the heap only to release handles and lock weak ones.
template <typename T>
concept Native = std::is_nothrow_destructible_v<T> && alignof(T) <= 16 && detail::HasTraceHook<T>;

}  // namespace rcheap
