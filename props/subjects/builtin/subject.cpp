#include "subjects/builtin/subject.h"

#include <algorithm>
#include <array>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "subjects/builtin/fast_paths.h"
#include "subjects/builtin/members.h"
#include "subjects/builtin/paths.h"

namespace cyclecheck {
namespace {

using rcheap::Value;

struct Thrown {
  std::uint32_t number;
};

class Builtin final : public Subject {
 public:
  Builtin(const Setup& setup, Events& events, bool pooled)
      : setup_(setup),
        events_(events),
        heap_({.root_threshold = setup.root_buffer,
               .pooled = pooled,
               .fail_allocation = [&events] { return events.allocation_fails(); },
               .hash_seed = 1,
               .warn = [](std::string_view /*text*/) {},
               .slice_work = setup.slice_work}),
        paths_(setup, heap_, relay_, problem_),
        relay_(context_, events, setup.tracing) {}
  // Only a run that was cut short has destructors left.
  ~Builtin() override { heap_.abandon(); }

  void execute(const Statement& statement) override {
    paths_.running.statement = &statement;
    const Place& operand = statement.places[statement.op == Op::DuringStore ? 1 : 0];
    if (statement.op == Op::During || statement.op == Op::DuringStore ||
        statement.op == Op::Resume) {
      operate(
          statement, events_, [&]() -> const Value& { return *paths_.read(operand); },
          [&] { perform(statement); }, paths_.self);
    } else {
      perform(statement);
    }
    call_back();
  }

  void shutdown() override {
    do heap_.shutdown();
    while (call_back());
  }

  std::uint32_t take_exception() override {
    try {
      heap_.rethrow_pending();
    } catch (const Thrown& thrown) {
      if (first_thrown_ == 0) return thrown.number;
    }
    return std::exchange(first_thrown_, 0);
  }

  View variable(std::uint32_t variable) override { return view_of(paths_.slot(variable)); }

  std::uint64_t inspect(Handle handle, Inspector& inspector) override {
    struct {
      Inspector& inspector;
      std::uint64_t count = 0;
    } result{inspector};
    heap_.peek(handle, [this, &result](const Value& value) {
      result.count = value.refcount();
      list_members(value, paths_.array_keys(), result.inspector);
    });
    return result.count;
  }

  Statistics statistics() override { return relay_.statistics(); }

  const char* self_check() override {
    paths_.step_finished();
    if (problem_.empty()) problem_ = heap_.check().value_or("");
    if (problem_.empty() && resources_closed_ != relay_.resources_freed())
      problem_ = "a resource was not closed exactly once";
    if (problem_.empty() && relay_.has_leaked() && !heap_.is_collecting_in_slices())
      problem_ = "a counted key, or a handle that a close hook released, has leaked";
    return problem_.empty() ? nullptr : problem_.c_str();
  }

  std::uint64_t counter(std::uint32_t index) override {
    const auto count = kFastPaths.at(index).count;
    return heap_.statistics().*count +
           (count == &rcheap::Statistics::young_passes ? relay_.hidden_collections() : 0);
  }

 private:
  void perform(const Statement& statement) {
    // Releasing a key may start a collection, so they are kept until the statement is done.
    std::vector<Value> keys;
    paths_.running = {&statement, &keys};
    const Place* const places = statement.places;
    switch (statement.op) {
      case Op::Collect: return collect();
      case Op::CollectPart: return collect_young(heap_);
      case Op::Slice: return void(heap_.collect_slice(static_cast<std::size_t>(statement.integer)));
      case Op::GcOn: return heap_.set_automatic(true);
      case Op::GcOff: return heap_.set_automatic(false);
      case Op::Unset: return paths_.unset(places[0]);
      case Op::Attach:
      case Op::Detach: return change_entry(statement);
      default: break;
    }
    if (paths_.read(places[0]) == nullptr) return;
    std::optional<rcheap::Heap::Pause> pause;
    if (statement.op == Op::Sealed) pause.emplace(heap_);  // it is whole before a collection
    std::optional<Value> source = paths_.attempt([&] { return evaluate(statement); });
    if (source) store(statement, *source);
  }

  void store(const Statement& statement, Value& source) {
    const Place& place = statement.places[0];
    const bool assigns = statement.op != Op::Bind && !statement.appends;
    if (NativeObject* const holder = assigns ? paths_.native_holder(place) : nullptr) {
      paths_.attempt([&] { return paths_.walk(place, place.depth - 1); });
      if (hold_unless_plain(*holder, paths_.last_key(place), source)) return;
    }
    // Value::set has a short way to a slot, so some stores take that and not a Place.
    if (Value& first = paths_.slot(place.variable);
        assigns && place.depth == 1 && first.kind() == rcheap::Kind::Object &&
        native_of(first) == nullptr && paths_.last_key(place) % 2 == 1)
      return first.set(paths_.last_key(place), std::move(source));
    const rcheap::Place target = paths_.attempt([&] {
      const rcheap::Place whole = paths_.target(place);
      return statement.appends ? whole.at_end() : whole;
    });
    if (statement.op == Op::Bind) return target.bind(std::move(source));
    target.assign(std::move(source));
  }

  /// Stores `source` by a typed field or a closure and releases it, if `holder` would.
  bool hold_unless_plain(NativeObject& holder, std::uint32_t key, Value& source) {
    const NativeObject::Holding holding = holder.holding_for(key, source);
    Member& member = holder.at(key);
    if (holding == NativeObject::Holding::Plain || member.value().kind() == rcheap::Kind::Reference)
      return false;
    // A field copies where a statement moves, so `source` must go before anything could tell.
    std::optional<rcheap::Heap::Pause> pause;
    if (paths_.has_destructors || !member.value().is_null() ||
        holding != NativeObject::Holding::Typed)
      pause.emplace(heap_);
    if (holding == NativeObject::Holding::Typed) {
      member.hold_typed(source);
    } else {
      const Member::Closure closure =
          paths_.attempt([&] { return relay_.in_private([&] { return capture(heap_, source); }); });
      if (closure() != source.identity()) problem_ = "a closure was given another capture";
      member.hold_by_closure(source, closure);
    }
    source = nullptr;
    return true;
  }

  /// Returns whether any was due.
  bool call_back() {
    bool has_called = false;
    while (const Handle due = relay_.watchers.take_due()) {
      if (heap_.is_being_freed(due)) continue;
      Value watcher;
      heap_.inspect(due, [&](const Value& value) { watcher = value; });
      const Value* const outer = std::exchange(paths_.self, &watcher);
      if (const std::uint32_t thrown = events_.call_back(due); thrown != 0) {
        const std::uint32_t earlier = take_exception();
        first_thrown_ = earlier != 0 ? earlier : thrown;
      }
      paths_.self = outer;
      has_called = true;
    }
    return has_called;
  }

  void collect() {
    // With no destructor to interfere, a value outlasts a collection exactly if a path keeps it.
    constexpr std::uint64_t kSmallHeap = 64;
    const bool is_foreseeable =
        !paths_.has_destructors && relay_.statistics().live_values <= kSmallHeap;
    const void* const watched = is_foreseeable ? relay_.latest_container : nullptr;
    const bool has_path = watched != nullptr && !heap_.retaining_path(watched).empty();
    const std::uint64_t runs = heap_.statistics().runs;
    const std::size_t freed = heap_.collect();
    if (watched != nullptr && has_path != (relay_.latest_container == watched))
      problem_ = "retaining_path() and collect() disagree on whether a value is kept";
    if (heap_.statistics().runs == runs + 1 && freed != relay_.last_freed()) {
      problem_ = "collect() and the observer disagree on the number freed";
    }
  }

  void destruct(const Value& self) {
    const Value* const outer = std::exchange(paths_.self, &self);
    const std::uint32_t thrown = events_.destruct(self.identity());
    paths_.self = outer;
    if (thrown != 0) throw Thrown{thrown};
  }

  /// Every third object is native, to put trace hooks under the same rules as slots. With wide keys
  /// all are, since a class has only so many slots, and so is each value of a kind. With an odd
  /// root buffer no other is, since only a heap with none collects by itself inside a destructor.
  Value new_object(const Statement& statement) {
    const bool is_native = (objects_made_ % 3 == 2 && setup_.root_buffer % 2 == 0) ||
                           setup_.has_wide_keys || statement.op != Op::Object;
    // With no keys in the sequence, an object can hold nothing.
    rcheap::ClassSpec spec{
        .name = "Subject",
        .acyclic = statement.is_acyclic || (setup_.key_count == 0 && !setup_.has_wide_keys)};
    if (statement.has_destructor) spec.destructor = [this](const Value& self) { destruct(self); };
    if (statement.has_destructor) paths_.has_destructors = true;
    Value object = is_native
                       ? relay_.before_the_store([&] { return natives_.make(statement, spec); })
                       : heap_.object(class_with_slots(spec));
    ++objects_made_;
    return object;
  }

  const rcheap::Class& class_with_slots(rcheap::ClassSpec& spec) {
    const rcheap::Class*& type = classes_[(spec.acyclic ? 2U : 0U) + (spec.destructor ? 1U : 0U)];
    if (type == nullptr) {
      spec.slots.assign(setup_.keys, setup_.keys + setup_.key_count);
      type = &heap_.define(spec);
    }
    return *type;
  }

  Value new_sealed(const Statement& statement) {
    Value sealed = new_object(statement);
    Value member = *paths_.read(statement.places[1]);
    const auto key = static_cast<std::uint32_t>(statement.integer);
    if (!hold_unless_plain(*native_of(sealed), key, member))
      paths_.step(heap_.place(sealed), key).assign(std::move(member));
    return sealed;
  }

  /// Each owns a string, so that its close hook releases a handle in the middle of a free.
  Value new_resource() {
    struct Owned {
      std::uint64_t& closes;
      Value name;
    };
    auto owned = std::make_unique<Owned>(Owned{resources_closed_, {}});
    const auto close = [](void* data) {
      ++std::unique_ptr<Owned>(static_cast<Owned*>(data))->closes;
    };
    Value resource = paths_.attempt([&] { return heap_.resource(owned.get(), close); });
    Value& name = owned.release()->name;
    name = paths_.attempt([&] { return relay_.private_string("name"); });
    return resource;
  }

  std::optional<Value> evaluate(const Statement& statement) {
    const Place& place = statement.places[1];
    switch (statement.op) {
      case Op::Integer: return statement.integer;
      case Op::String:
        return heap_.string(std::string(static_cast<std::size_t>(statement.integer), 's'));
      case Op::Literal: return heap_.intern("literal");
      case Op::Array: return heap_.array();
      case Op::ConstArray: return heap_.empty_array();
      case Op::Object:
      case Op::Holder:
      case Op::Frame: return new_object(statement);
      case Op::Sealed: return new_sealed(statement);
      case Op::Watcher: {
        Value watcher = new_object(statement);
        relay_.watchers.add(watcher.identity(), paths_.read(place)->identity());
        return watcher;
      }
      case Op::Resource: return new_resource();
      case Op::WeakMap: return heap_.weak_map();
      case Op::Copy:
      case Op::DuringStore:
        if (const Value* const value = paths_.read(place)) {
          if (const auto native = rcheap::handle_cast<NativeObject>(*value))
            return handle_from(&*native).value();
          return *value;
        }
        break;
      case Op::Bind:
        if (paths_.read(place) != nullptr) return paths_.target(place).reference();
        break;
      case Op::WeakRef:
        if (const Value* const object = paths_.read(place, rcheap::Kind::Object)) {
          if (const auto native = rcheap::handle_cast<NativeObject>(*object))
            return rcheap::WeakHandle<NativeObject>(native).value();
          return heap_.weak_reference(*object);
        }
        break;
      case Op::Deref:
        if (const Value* const weak = paths_.read(place, rcheap::Kind::WeakReference)) {
          Value target = weak->lock();
          if (native_of(target) != nullptr) target = rcheap::WeakHandle<NativeObject>(*weak).lock();
          events_.fetched(target.identity());
          return target;
        }
        break;
      case Op::Lookup:
        if (const auto [map, key] = paths_.entry_at(place, statement.places[2]); map != nullptr)
          return map->get(*key);
        break;
      default: return Value();
    }
    return std::nullopt;
  }

  void change_entry(const Statement& statement) {
    const std::pair entry = paths_.entry_at(statement.places[0], statement.places[1]);
    if (entry.first == nullptr) return;
    Value& map = in_place(*entry.first);
    const Value& key = *entry.second;
    if (statement.op == Op::Detach) return map.erase(key);
    const Value* const value = paths_.read(statement.places[2]);
    if (value == nullptr) return;
    // A failed call releases its argument, which must not start a collection before the retry.
    std::optional<rcheap::Heap::Pause> pause;
    if (map.find(key) == nullptr) pause.emplace(heap_);
    paths_.attempt([&] { map.set(key, *value); });
  }

  const Setup& setup_;
  Events& events_;
  std::uint64_t resources_closed_ = 0;
  std::string problem_;
  NativeContext context_{&heap_};
  rcheap::Heap heap_;
  Paths paths_;
  std::array<const rcheap::Class*, 4> classes_{};
  NativeFactory natives_{context_};
  std::uint64_t objects_made_ = 0;
  std::uint32_t first_thrown_ = 0;  // once a callback has thrown in this step
  EventRelay relay_;  // last, so that it has gone quiet before the variables are released
};

template <bool kPooled>
constexpr Plugin kPlugin =
    with_fast_paths(kPooled, {
                                 .name = kPooled ? "builtin" : "builtin-malloc",
                                 .supports = kAllFeatures | kSlices,
                                 .observes = kAllKinds | kContents | kCounts | kStatistics |
                                             kSelfCheck | kReleasesAtOnce,
                                 .create = [](const Setup& setup, Events& events) -> Subject* {
                                   return new Builtin(setup, events, kPooled);
                                 },
                                 .profile = "claim all; allow all",
                                 .kinds = kBuiltinKinds,
                             });

}  // namespace

const Plugin& builtin_plugin(bool pooled) { return pooled ? kPlugin<true> : kPlugin<false>; }

}  // namespace cyclecheck
