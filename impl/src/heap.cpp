#include "rcheap/heap.h"

#include <algorithm>
#include <atomic>

#include "array.h"
#include "kinds.h"

namespace rcheap {
namespace detail {

ClassLayout::ClassLayout(ClassSpec spec, const NativeType& native_type, const Core& owner)
    : Class(std::move(spec)),
      slot_count(slots.size()),
      slots_offset(sizeof(Object) + (destructor ? sizeof(Link) : 0)),
      payload_offset(slots_offset + slot_count * sizeof(Value)),
      bytes(payload_offset + native_type.size),
      native(native_type) {
  layout_ = this;
  heap_ = owner.serial;
}

const ClassLayout& ClassLayout::of(const Class& type, const Core& core) {
  if (type.heap_ != core.serial)
    throw UsageError("rcheap: class " + type.name + " is of another heap");
  return *type.layout_;
}

namespace {
std::atomic<std::uint64_t> heaps_made{0};
}  // namespace

Core::Core(Options options)
    : trigger(options.root_threshold, options.memory_limit),
      serial(++heaps_made),
      hash_seed(options.hash_seed != 0 ? options.hash_seed
                                       : reinterpret_cast<std::uintptr_t>(this)),
      budget(options.memory_limit, std::move(options.fail_allocation), trigger),
      roots(budget, statistics),
      pool(budget, options.pooled),
      weak(*this, budget),
      interned(decltype(interned)::allocator_type(budget)) {}

namespace {

/// An object that has no destructor to run and no native value yet.
Value new_object(Core& core, const Class& type, const std::type_info* payload) {
  const ClassLayout& layout = ClassLayout::of(type, core);
  const std::type_info* const declared = layout.native.type;
  if (declared != payload && (declared == nullptr || payload == nullptr || *declared != *payload)) {
    throw UsageError("rcheap: class " + type.name + " was defined for another C++ type");
  }
  const Use use = payload != nullptr ? Use::Native : Use::Cell;
  auto* const object =
      core.with_room([&] { return core.allocate<Object>(Kind::Object, layout.bytes, use); });
  object->layout = &layout;
  if (layout.acyclic) object->info |= kAcyclic;
  std::uninitialized_default_construct_n(object->slots().data(), layout.slot_count);
  return core.publish(object);
}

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

void arm_destructor(Object* object) {
  if (!object->layout->destructor) return;
  new (object->link()) Link;
  object->info |= kPending;
}

}  // namespace
}  // namespace detail

using detail::Access;
using detail::arm_destructor;
using detail::Array;
using detail::new_cell;
using detail::new_object;
using detail::new_string;
using detail::Object;

Heap::Heap(Options options) : core_(std::make_unique<detail::Core>(std::move(options))) {}

Heap::~Heap() {
  if (!core_->abandoned) core_->shutdown();
  core_->tear_down();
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
  auto* const target = Access::cell<Object>(detail::require(object, Kind::Object));
  if (detail::WeakReference* const existing = core_->weak.reference_to(target)) {
    if (existing->count >= detail::kMaxCount) throw CountOverflow();
    ++existing->count;
    return Access::adopt(core_.get(), existing);
  }
  return core_->publish(
      core_->with_room([&] { return detail::new_weak_reference(*core_, target); }));
}

Value Heap::weak_map() {
  auto* const map = new_cell<detail::WeakMap>(*core_, Kind::WeakMap);
  map->info |= detail::kWeak;
  return core_->publish(map);
}

const Class& Heap::define_class(ClassSpec spec, const detail::NativeType& native) {
  core_->classes.push_back(std::make_unique<detail::ClassLayout>(std::move(spec), native, *core_));
  const Class& type = *core_->classes.back();
  if (native.type != nullptr) core_->class_by_payload.emplace(*native.type, &type);
  return type;
}

const Class* Heap::class_for(const std::type_info& payload) const noexcept {
  const auto known = core_->class_by_payload.find(payload);
  return known == core_->class_by_payload.end() ? nullptr : known->second;
}

Value Heap::object(const Class& type) {
  Value object = new_object(*core_, type, nullptr);
  arm_destructor(Access::cell<Object>(object));
  return object;
}

Value Heap::begin_native(const Class& type, const std::type_info& payload) {
  return new_object(*core_, type, &payload);
}

void* Heap::native_storage(const Value& object) noexcept {
  return Access::cell<Object>(object)->payload();
}

void Heap::finish_native(const Value& object) noexcept {
  Access::cell(object)->info |= detail::kNative;
  ++detail::Core::of(object).natives;
  arm_destructor(Access::cell<Object>(object));
}

Place Heap::place(Value& handle) {
  core_->require_own(handle);
  return {core_.get(), handle, Access::is_field(handle) ? nullptr : &handle, handle.identity()};
}

Place Heap::place(Field& field) { return place(static_cast<Value&>(field)); }

std::size_t Heap::collect() noexcept { return core_->collect(detail::Reason::Asked); }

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
  now.buffer_length = core_->roots.size();
  now.buffer_peak = core_->roots.peak();
  now.threshold = core_->trigger.threshold();
  now.bytes = core_->budget.used();
  now.scratch_bytes = core_->roots.bytes();
  now.spare_bytes = core_->pool.spare_bytes();
  return now;
}

void Heap::set_observer(Observer* observer) noexcept { core_->observer = observer; }

void Heap::inspect(const void* identity, const std::function<void(const Value&)>& visit) const {
  visit(
      detail::Borrowed(core_.get(), static_cast<detail::Cell*>(const_cast<void*>(identity))).value);
}

Heap::Pause::Pause(Heap& heap) noexcept : core_(*heap.core_) { ++core_.pauses; }

Heap::Pause::~Pause() {
  --core_.pauses;
  core_.fields_may_have_moved = true;
  core_.settle();
}

}  // namespace rcheap
