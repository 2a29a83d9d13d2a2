#pragma once

#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "rcheap/class.h"
#include "rcheap/cursor.h"
#include "rcheap/errors.h"
#include "rcheap/handle.h"
#include "rcheap/handle_from_this.h"
#include "rcheap/native_type.h"
#include "rcheap/observer.h"
#include "rcheap/place.h"
#include "rcheap/ref.h"
#include "rcheap/slab.h"
#include "rcheap/statistics.h"
#include "rcheap/value.h"
#include "rcheap/weak_handle.h"

namespace rcheap {

struct Options {
  /// Possible roots before an automatic collection is due. Growth in memory makes one due too, and
  /// both limits rise with the live graph. Until then, each so many new roots start a young pass:
  /// it frees new garbage that no destructor waits for, and does not walk what was live before.
  std::size_t root_threshold = 10000;
  /// The most that Statistics::bytes may reach.
  std::size_t memory_limit = std::numeric_limits<std::size_t>::max();
  /// False gives each value its own malloc block, which memory checkers see best.
  bool pooled = true;
  /// Asked before each allocation, pooled ones too; true makes it fail. For testing a host.
  std::function<bool()> fail_allocation = {};
  /// Mixed into the hash of each array key, so that no pattern of keys collides in every heap.
  /// With 0 it comes from the heap's address. Set it for Statistics::array_steps to be repeatable.
  std::uint64_t hash_seed = 0;
  /// Hears of a mistake that need not stop the program, such as a leak at the end of the heap.
  /// Without it, the text goes to standard error. It hears of each sort of ineffective call once.
  /// It must not throw or use the heap.
  std::function<void(std::string_view text)> warn = {};
  /// If it is not 0, automatic collections go in slices of this work, in values and members
  /// visited. A slice can go over by the few fields of one object, or by a container that has no
  /// indices. Below about 64, the slices may not keep up with the garbage. In a heap of over 16
  /// MiB, where a visit takes longer, they are smaller, down to a third of this.
  std::size_t slice_work = 0;
};

/// A reference-counted heap with a cycle collector. Heaps share nothing; one thread at a time may
/// use a heap and its handles.
///
/// Whatever makes or grows a value may throw OutOfMemory. Before it does, if an automatic
/// collection may start, it frees the garbage that no destructor waits for and tries again; it runs
/// no destructor. Releasing and collecting cannot fail.
///
/// A container releases its fields while no trace hook could walk it. So while there is a native
/// object, a collection that is due starts only where the program stores a container or an object,
/// ends a Pause, or makes a native object. If any class has a ClassSpec::destructor, making is the
/// last resort, for a program that goes on making and dropping objects and stores none.
class Heap {
 public:
  explicit Heap(Options options = {});
  Heap(const Heap&) = delete;
  Heap& operator=(const Heap&) = delete;
  /// Shuts down, then frees whatever is left, holders first. It tells Options::warn of the classes
  /// that untraced handles kept, and of handles that outlive it. An exception that was not taken is
  /// dropped.
  ~Heap();

  Value string(std::string_view text);
  /// The one uncounted string with this text, which lives as long as the heap.
  Value intern(std::string_view text);
  Value array();
  /// The uncounted empty array. A write through a handle to it makes a counted copy.
  Value empty_array();
  /// An uncounted copy of `array`, which lives as long as the heap.
  /// REQUIRES: no key or member of `array` is counted.
  Value immutable(const Value& array);
  /// A resource whose `close(data)` runs once, when it is freed; not at all if this call throws.
  /// REQUIRES: `close` does not throw, and uses the heap only to release handles.
  Value resource(void* data, void (*close)(void* data));
  /// The weak reference to `object`; there is at most one at a time.
  Value weak_reference(const Value& object);
  /// A map from objects to values, in which a value lives only while both map and key do.
  Value weak_map();

  const Class& define(ClassSpec spec) { return define_class(std::move(spec), {}); }
  /// Defines a class whose objects each contain a `T`, beside any slots.
  template <Native T>
  const Class& define_native(ClassSpec spec) {
    const detail::NativeType type = detail::NativeHooks<T>::all();
    return define_class(std::move(spec), type);
  }
  /// REQUIRES: `type` came from this heap's define.
  Value object(const Class& type);
  /// An object that contains `T(arguments...)`.
  /// REQUIRES: `type` came from this heap's define_native<T>.
  template <Native T, typename... Arguments>
  Value native(const Class& type, Arguments&&... arguments) {
    return construct<T>(layout_of(type, typeid(T)), std::forward<Arguments>(arguments)...);
  }

  /// The same as a typed handle. The class is the first that define_native<T> was given, and
  /// until there is one, a class with no slots and no destructor.
  template <Native T, typename... Arguments>
  [[gnu::always_inline]] Handle<T> make(Arguments&&... arguments) {
    using Hooks = detail::NativeHooks<T>;
    const std::size_t number = Hooks::number.load(std::memory_order_relaxed);
    const detail::Layout* layout = number < layouts_.size() ? layouts_[number] : nullptr;
    if (layout == nullptr) [[unlikely]]
      layout = find_layout(Hooks::number, Hooks::all);
    return {{}, construct<T>(*layout, std::forward<Arguments>(arguments)...)};
  }

  /// The start of a write through `handle`: `heap.place(a).at(0).at(1).assign(b)`.
  Place place(Value& handle);
  Place place(Field& field);

  /// Runs one collection and returns how many values were freed during it. Where none can run it
  /// returns 0. Inside a collection, that one does the work. Inside a Pause, it tells
  /// Options::warn. While a field or a native value is being destroyed, it makes an automatic
  /// collection due, or tells Options::warn if they are off.
  std::size_t collect() noexcept;
  /// The same from every native object too, in time linear in their number. It finds at once a
  /// cycle that was closed by moving a whole container of fields, which changes no count.
  std::size_t collect_all() noexcept;
  /// Spends an idle moment, with or without Options::slice_work. It goes on with the collection in
  /// slices that is in progress, or begins one, and returns true as soon as that has ended. Where
  /// no collection can run it returns false, and inside a Pause it tells Options::warn.
  bool collect_slice(std::size_t work) noexcept;
  /// The same for about this time. It reads the clock after each 1,000 of work.
  bool collect_for(std::chrono::nanoseconds time) noexcept;
  /// Whether such a collection has begun and not ended. collect() finishes it first.
  bool is_collecting_in_slices() const noexcept;
  /// Turns automatic collection on or off. Possible roots are buffered either way.
  void set_automatic(bool enabled) noexcept;
  bool automatic() const noexcept;

  /// The first exception that a destructor threw since the last call, if any.
  std::exception_ptr take_exception() noexcept;
  /// Throws what take_exception would return, if anything.
  void rethrow_pending();

  /// Runs every pending destructor, those of held objects too, and collects until none is left.
  /// Returns the number of values that handles still keep. The heap stays usable.
  std::size_t shutdown() noexcept;
  /// From now on no destructor starts, as after a fatal error. Memory, resources and native
  /// types are still freed.
  void abandon() noexcept;
  /// Returns empty slabs and surplus scratch memory to the system.
  void trim() noexcept;

  Statistics statistics() const noexcept;
  /// Sets the one observer, or none. It must outlive the heap or be replaced first.
  void set_observer(Observer* observer) noexcept;
  /// Lends `visit` the value with this identity, without adding a holder.
  /// REQUIRES: the value is of this heap and not freed, and `visit` does not change the heap. It
  /// keeps no copy if the value is_being_freed().
  void inspect(const void* identity, const std::function<void(const Value&)>& visit) const;
  /// The same for a tool that only looks. What inspect() or a weak map lends may be copied, so it
  /// outlasts a collection in slices. Here it need not. REQUIRES: `visit` keeps no copy.
  void peek(const void* identity, const std::function<void(const Value&)>& visit) const;
  /// Whether a collection in slices has condemned the value with this identity, and is yet to free
  /// it.
  bool is_being_freed(const void* identity) const noexcept;
  /// Checks the heap's invariants in time linear in its size, and describes the first one broken.
  std::optional<std::string> check() const;
  /// Describes a shortest path that keeps `value` alive, a step to a line, from a handle that no
  /// trace hook names. `value` itself is no such handle, and a weak reference stands for its
  /// target. The text is empty if there is no path. It takes time linear in the heap.
  std::string retaining_path(const Value& value) const;
  /// The same for the value with this Value::identity, which may have been freed.
  std::string retaining_path(const void* identity) const;

  /// Holds back destructors and collections until it is destroyed. Standard containers need none.
  /// Take one to make or store a value while a trace hook could not walk its object, as in the
  /// destructor of a container's element.
  ///
  /// A Pause in which no field is made or destroyed is taken to have moved a container of them, and
  /// the next collect() is a collect_all().
  class Pause {
   public:
    explicit Pause(Heap& heap) noexcept;
    Pause(const Pause&) = delete;
    Pause& operator=(const Pause&) = delete;
    ~Pause();

   private:
    detail::Core& core_;
    unsigned long long field_changes_ = detail::field_changes;
  };

 private:
  const Class& define_class(ClassSpec spec, const detail::NativeType& native);
  /// Throws UsageError unless the class is of this heap, and for that payload.
  const detail::Layout& layout_of(const Class& type, const std::type_info& payload) const;
  /// The class that make() uses for a native type, which it numbers if no heap has.
  [[gnu::cold]] const detail::Layout* find_layout(std::atomic<std::size_t>& type_number,
                                                  detail::NativeType (*describe)());
  /// An object that has no destructor to run and no native value yet.
  static detail::Object* new_object(const detail::Layout& layout);
  /// The same, once it has started the collection that waits, if it may.
  static detail::Object* new_native_object(const detail::Layout& layout);

  template <Native T, typename... Arguments>
  [[gnu::always_inline]] static Value construct(const detail::Layout& layout,
                                                Arguments&&... arguments) {
    detail::Object* object = detail::take_object_if_plain(layout);
    if (object == nullptr) [[unlikely]]
      object = new_native_object(layout);
    Value made = Value::adopt(object, layout.heap);
    [[maybe_unused]] const detail::ConstructionOf<T> construction(made.object());
    ::new (made.object()->payload()) T(std::forward<Arguments>(arguments)...);
    made.object()->info |= layout.flags_once_made;
    ++layout.heap->natives;
    return made;
  }

  std::vector<const detail::Layout*> layouts_;  // by the number of a native type, for make()
  std::unique_ptr<detail::Core> core_;
};

/// Describes `value` and its members with `refcount` and `is_ref`, one to a line. A container
/// met again is marked and not repeated.
std::string dump(const Value& value);

}  // namespace rcheap
