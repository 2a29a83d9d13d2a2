#include "rcheap/heap.h"

#include <algorithm>
#include <atomic>

#include "array.h"
#include "kinds.h"

namespace rcheap {
namespace detail {
namespace {

constexpr std::size_t kMostSlots = std::size_t{1} << 27;
std::atomic<std::uint64_t> heaps_made{0};
std::atomic<std::size_t> types_numbered{0};

[[noreturn, gnu::noinline]] void throw_foreign_class(const Class& type) {
  throw UsageError("rcheap: class " + type.name + " is of another heap");
}

Use use_of(const Layout& layout) {
  return layout.payload_type != nullptr ? Use::Native : Use::Cell;
}

}  // namespace

ClassLayout::ClassLayout(ClassSpec spec, const NativeType& native_type, Core& owner)
    : Layout{}, Class(std::move(spec)), native(native_type) {
  if (slots.size() > kMostSlots) throw UsageError("rcheap: a class is limited to 2^27 slots");
  heap = &owner;
  payload_type = native.type;
  slot_count = static_cast<std::uint32_t>(slots.size());
  flags_once_made = (destructor ? kPending : 0) | (payload_type != nullptr ? kNative : 0);
  std::size_t offset = sizeof(Object) + native.size;
  if (destructor) offset += sizeof(Link) + (native.size != 0 ? sizeof(void*) : 0);
  if (destructor || slot_count != 0) offset = (offset + 15) / 16 * 16;
  slots_offset = offset;
  bytes = offset + slot_count * sizeof(Value);
  first_flags = static_cast<std::uint32_t>(Kind::Object) | (acyclic ? kAcyclic : 0) |
                (payload_type != nullptr ? kDirect : 0);
  size_class = owner.pool.size_class_of(bytes, use_of(*this));
  open_slabs = owner.pool.open_slabs(
      destructor || slot_count != 0 ? owner.pool.size_class_of(SIZE_MAX, Use::Cell) : size_class);
  layout_ = this;
  heap_ = owner.serial;
}

const ClassLayout& ClassLayout::of(const Class& type, const Core& core) {
  if (type.heap_ != core.serial) throw_foreign_class(type);
  return *type.layout_;
}

thread_local constinit unsigned long long field_changes = 0;

Core::Core(Options options)
    : pacer(options.root_threshold, options.memory_limit, options.slice_work),
      serial(++heaps_made),
      hash_seed(options.hash_seed != 0 ? options.hash_seed
                                       : reinterpret_cast<std::uintptr_t>(this)),
      warn_hook(std::move(options.warn)),
      budget(options.memory_limit, std::move(options.fail_allocation), pacer),
      roots(budget, *this),
      pool(budget, options.pooled),
      weak(*this, budget),
      interned(decltype(interned)::allocator_type(budget)) {
  set_observer(nullptr);
}

void Core::set_observer(Observer* listener) noexcept {
  observer = listener;
  is_watched = observer != nullptr || budget.has_hook() || RCHEAP_POISONS;
}

namespace {

/// A value that needs no memory besides its cell, and is not yet published.
template <typename T>
T* new_cell(Core& core, Kind kind) {
  return core.with_room([&] { return core.allocate<T>(kind); });
}

String* new_interned(Core& core, std::string_view text) {
  String* const string = new_string(core, text);
  string->count = kImmortal;
  try {
    core.interned.emplace(string->text(), string);
  } catch (const OutOfMemory&) {
    core.pool.free(string, string->bytes());
    throw;
  }
  return string;
}

[[gnu::always_inline]] inline Object* set_up(void* block, const ClassLayout& type) {
  auto* const object = new (block) Object{{1, type.first_flags}, &type};
  if ((type.flags_once_made & kPending) != 0) {
    Link* const link = new (link_of(object)) Link;
    if (type.payload_type != nullptr) word_before(link) = reinterpret_cast<char*>(object) + 1;
  }
#pragma GCC unroll 1
  for (Value& slot : std::span(object->first_slot(), type.slot_count)) Access::construct_null(slot);
  return object;
}

/// For when there is no open slab, or no scratch memory, to take from.
[[gnu::noinline]] Object* allocate_object(Core& core, const ClassLayout& type) {
  Cell* const block =
      core.with_room([&] { return core.allocate<Cell>(Kind::Object, type.bytes, use_of(type)); });
  Object* const object = set_up(block, type);
  core.register_new(object);
  return object;
}

[[gnu::always_inline]] inline Object* take_object(Core& core, const ClassLayout& type) {
  core.budget.ask_permission();
  const bool is_observed = core.observer != nullptr;
  Object* const object = set_up(core.pool.take(type.size_class, type.bytes), type);
  ++core.statistics.direct_objects;
  ++core.statistics.allocated;
  if (is_observed) core.observer->created(object, Kind::Object);
  return object;
}

/// The same code. Kept apart, it leaves the usual case with no call to save registers for.
[[gnu::noinline]] Object* take_watched_object(Core& core, const ClassLayout& type) {
  return take_object(core, type);
}

WeakReference* new_weak_reference(Core& core, Object* target) {
  auto* const reference = core.allocate<WeakReference>(Kind::WeakReference);
  try {
    core.weak.point(reference, target);
  } catch (const OutOfMemory&) {
    core.pool.free(reference, sizeof(WeakReference));
    throw;
  }
  return reference;
}

Value share_weak_reference(Core& core, Object* target) {
  if (WeakReference* const existing = core.weak.reference_to(target))
    return Uncounted(&core, existing).value;
  return core.publish(core.with_room([&] { return new_weak_reference(core, target); }));
}

}  // namespace

Value weak_reference_to(const Value& value) {
  if (value.deref().kind() == Kind::WeakReference) return value.deref();
  auto* const target = Access::cell<Object>(require(value, Kind::Object));
  return share_weak_reference(Core::of(value), target);
}

}  // namespace detail

using detail::Access;
using detail::Array;
using detail::new_cell;
using detail::new_string;
using detail::Object;

Heap::Heap(Options options) : core_(std::make_unique<detail::Core>(std::move(options))) {}

Heap::~Heap() {
  if (!core_->abandoned) core_->shutdown();
  if (core_->slices.is_in_progress()) core_->slices.finish();
  core_->tear_down();
  core_.release()->leave();
}

Value Heap::string(std::string_view text) {
  return core_->publish(core_->with_room([&] { return new_string(*core_, text); }));
}

Value Heap::intern(std::string_view text) {
  const auto known = core_->interned.find(text);
  if (known != core_->interned.end()) return Access::adopt(core_.get(), known->second);
  return Access::adopt(core_.get(),
                       core_->with_room([&] { return detail::new_interned(*core_, text); }));
}

Value Heap::array() { return core_->publish(new_cell<Array>(*core_, Kind::Array)); }

Value Heap::empty_array() {
  if (core_->empty_array == nullptr) {
    core_->empty_array = new_cell<Array>(*core_, Kind::Array);
    core_->empty_array->count = detail::kImmortal;
  }
  return Access::adopt(core_.get(), core_->empty_array);
}

Value Heap::immutable(const Value& array) {
  core_->require_own(array);
  const Array& original = *Access::cell<Array>(detail::require(array, Kind::Array));
  array.for_each([](const Value& key, const Value& member) {
    if (key.is_counted() || member.is_counted()) {
      throw UsageError("rcheap: an immutable array cannot hold a counted value");
    }
  });
  Array* const copy = core_->with_room([&] { return new_copy(*core_, original); });
  copy->count = detail::kImmortal;
  return Access::adopt(core_.get(), copy);
}

Value Heap::resource(void* data, void (*close)(void*)) {
  auto* const resource = new_cell<detail::Resource>(*core_, Kind::Resource);
  resource->data = data;
  resource->close = close != nullptr ? close : [](void*) {};
  return core_->publish(resource);
}

Value Heap::weak_reference(const Value& object) {
  core_->require_own(object);
  return detail::share_weak_reference(*core_,
                                      Access::cell<Object>(detail::require(object, Kind::Object)));
}

Value Heap::weak_map() {
  auto* const map = new_cell<detail::WeakMap>(*core_, Kind::WeakMap);
  map->info |= detail::kWeak;
  return core_->publish(map);
}

const Class& Heap::define_class(ClassSpec spec, const detail::NativeType& native) {
  core_->classes.push_back(std::make_unique<detail::ClassLayout>(std::move(spec), native, *core_));
  const Class& type = *core_->classes.back();
  if (type.destructor) core_->has_destructors = true;
  if (native.type != nullptr) layouts_.clear();  // it takes the place of an implicit class
  return type;
}

const detail::Layout& Heap::layout_of(const Class& type, const std::type_info& payload) const {
  const detail::Layout& layout = detail::ClassLayout::of(type, *core_);
  if (layout.payload_type == nullptr || !detail::is_same_type(*layout.payload_type, payload))
    detail::throw_other_type(type);
  return layout;
}

const detail::Layout* Heap::find_layout(std::atomic<std::size_t>& type_number,
                                        detail::NativeType (*describe)()) {
  if (std::size_t none = 0; type_number == none)
    type_number.compare_exchange_strong(none, ++detail::types_numbered);
  const detail::NativeType native = describe();
  const detail::ClassLayout* found = nullptr;
  for (const auto& layout : core_->classes) {
    if ((found == nullptr || found->is_implicit) && layout->payload_type != nullptr &&
        detail::is_same_type(*layout->payload_type, *native.type))
      found = layout.get();
  }
  if (found == nullptr) {
    core_->classes.push_back(std::make_unique<detail::ClassLayout>(
        ClassSpec{detail::type_name(*native.type)}, native, *core_));
    core_->classes.back()->is_implicit = true;
    found = core_->classes.back().get();
  }
  layouts_.resize(std::max(layouts_.size(), type_number + 1));
  return layouts_[type_number] = found;
}

Object* Heap::new_object(const detail::Layout& layout) {
  auto& core = *static_cast<detail::Core*>(layout.heap);
  const auto& type = static_cast<const detail::ClassLayout&>(layout);
  if (core.freeing || core.tracing || !core.roots.has_room_beyond(core.live_values()) ||
      !core.pool.is_open(type.size_class))
    return detail::allocate_object(core, type);
  if (core.is_watched) return detail::take_watched_object(core, type);
  return detail::take_object(core, type);
}

Object* Heap::new_native_object(const detail::Layout& layout) {
  if (layout.heap->collection_waits)
    static_cast<detail::Core*>(layout.heap)->collect_before_making();
  return new_object(layout);
}

Value Heap::object(const Class& type) {
  const detail::Layout& layout = detail::ClassLayout::of(type, *core_);
  if (layout.payload_type != nullptr) detail::throw_other_type(type);
  Object* const object = new_object(layout);
  object->info |= layout.flags_once_made;
  return Value::adopt(object, core_.get());
}

Place Heap::place(Value& handle) {
  core_->require_own(handle);
  return {core_.get(), handle, Access::is_field(handle) ? nullptr : &handle, handle.identity()};
}

Place Heap::place(Field& field) { return place(static_cast<Value&>(field)); }

std::size_t Heap::collect() noexcept { return core_->collect_on_request(); }

std::size_t Heap::collect_all() noexcept {
  core_->pacer.note_moved_fields();
  return collect();
}

bool Heap::collect_slice(std::size_t work) noexcept {
  if (!core_->can_collect() && !core_->collecting)
    core_->warn_once(core_->pauses != 0 ? detail::Mistake::CollectInPause
                                        : detail::Mistake::CollectInDestruction);
  return core_->collect_slice(detail::Reason::Asked, work);
}

bool Heap::collect_for(std::chrono::nanoseconds time) noexcept {
  constexpr std::size_t kWorkBetweenClocks = 1000;
  const auto start = std::chrono::steady_clock::now();
  while (std::chrono::steady_clock::now() - start < time) {
    if (collect_slice(kWorkBetweenClocks)) return true;
    if (!core_->can_collect()) break;
  }
  return false;
}

bool Heap::is_collecting_in_slices() const noexcept { return core_->slices.is_in_progress(); }

void Heap::set_automatic(bool enabled) noexcept { core_->automatic = enabled; }

bool Heap::automatic() const noexcept { return core_->automatic; }

std::exception_ptr Heap::take_exception() noexcept {
  return std::exchange(core_->exception, nullptr);
}

void Heap::rethrow_pending() {
  if (core_->exception) std::rethrow_exception(take_exception());
}

std::size_t Heap::shutdown() noexcept { return core_->shutdown(); }

void Heap::abandon() noexcept { core_->abandoned = true; }

void Heap::trim() noexcept {
  core_->pool.trim();
  core_->weak.shrink();
  core_->roots.shrink_for(core_->live_values());
}

Statistics Heap::statistics() const noexcept {
  Statistics now = core_->statistics;
  now.roots_seen = core_->roots_seen;
  now.roots_buffered = core_->roots.added;
  now.roots_removed = core_->roots.removed;
  now.buffer_length = core_->roots.size();
  now.buffer_peak = core_->roots.peak();
  now.threshold = core_->pacer.threshold();
  now.bytes = core_->budget.used();
  now.scratch_bytes = core_->roots.bytes() + core_->slices.bytes();
  now.spare_bytes = core_->pool.spare_bytes();
  return now;
}

void Heap::set_observer(Observer* observer) noexcept { core_->set_observer(observer); }

void Heap::inspect(const void* identity, const std::function<void(const Value&)>& visit) const {
  auto* const cell = static_cast<detail::Cell*>(const_cast<void*>(identity));
  // An observer, which hears of values as the collector works on them, only looks.
  if (!core_->freeing) core_->note_reached(cell);
  visit(detail::Uncounted(core_.get(), cell).value);
}

bool Heap::is_being_freed(const void* identity) const noexcept {
  return core_->slices.has_condemned() && is_candidate(static_cast<const detail::Cell*>(identity));
}

void Heap::peek(const void* identity, const std::function<void(const Value&)>& visit) const {
  struct Restore {
    bool& flag;
    bool was;
    ~Restore() { flag = was; }
  } const restore{core_->is_peeking, std::exchange(core_->is_peeking, true)};
  inspect(identity, visit);
}

Heap::Pause::Pause(Heap& heap) noexcept : core_(*heap.core_) { ++core_.pauses; }

Heap::Pause::~Pause() {
  --core_.pauses;
  if (detail::field_changes == field_changes_) core_.pacer.note_moved_fields();
  core_.settle(detail::Point::Store);
}

}  // namespace rcheap
