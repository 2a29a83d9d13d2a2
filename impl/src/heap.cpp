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
    : threshold(std::clamp<std::size_t>(options.root_threshold, 1, SIZE_MAX / 2)),
      base_threshold(threshold),
      serial(++heaps_made),
      budget(options.memory_limit, std::move(options.fail_allocation)),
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
  auto* const object = core.allocate<Object>(Kind::Object, layout.bytes,
                                             payload != nullptr ? Use::Native : Use::Cell);
  object->layout = &layout;
  if (layout.acyclic) object->info |= kAcyclic;
  std::uninitialized_default_construct_n(object->slots().data(), layout.slot_count);
  return core.publish(object);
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
using detail::new_object;
using detail::new_string;
using detail::Object;

Heap::Heap(Options options) : core_(std::make_unique<detail::Core>(std::move(options))) {}

Heap::~Heap() {
  if (!core_->abandoned) core_->shutdown();
  core_->tear_down();
}

Value Heap::string(std::string_view text) { return core_->publish(new_string(*core_, text)); }

Value Heap::intern(std::string_view text) {
  const auto known = core_->interned.find(text);
  if (known != core_->interned.end()) return Access::adopt(core_.get(), known->second);
  detail::String* const string = new_string(*core_, text);
  string->count = detail::kImmortal;
  try {
    core_->interned.emplace(string->text(), string);
  } catch (const OutOfMemory&) {
    core_->pool.free(string, string->bytes());
    throw;
  }
  return Access::adopt(core_.get(), string);
}

Value Heap::array() { return core_->publish(core_->allocate<Array>(Kind::Array)); }

Value Heap::empty_array() {
  if (core_->empty_array == nullptr) {
    core_->empty_array = core_->allocate<Array>(Kind::Array);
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
  Array* const copy = new_copy(*core_, original);
  copy->count = detail::kImmortal;
  return Access::adopt(core_.get(), copy);
}

Value Heap::resource(void* data, void (*close)(void*)) {
  auto* const resource = core_->allocate<detail::Resource>(Kind::Resource);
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
  auto* const reference = core_->allocate<detail::WeakReference>(Kind::WeakReference);
  try {
    core_->weak.point(reference, target);
  } catch (const OutOfMemory&) {
    core_->pool.free(reference, sizeof(detail::WeakReference));
    throw;
  }
  return core_->publish(reference);
}

Value Heap::weak_map() {
  auto* const map = core_->allocate<detail::WeakMap>(Kind::WeakMap);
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

std::size_t Heap::collect() noexcept { return core_->collect(false); }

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
  core_->roots.shrink_for(core_->live_values());
}

Statistics Heap::statistics() const noexcept {
  Statistics now = core_->statistics;
  now.roots_seen = core_->roots_seen;
  now.buffer_length = core_->roots.size();
  now.buffer_peak = core_->roots.peak();
  now.threshold = core_->threshold;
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
