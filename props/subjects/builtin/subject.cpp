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
               .hash_seed = 1}),
        paths_(setup, heap_, relay_, problem_),
        relay_(heap_, events, setup.tracing) {}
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
    heap_.inspect(handle, [this, &result](const Value& value) {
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
    if (problem_.empty() && relay_.has_leaked())
      problem_ = "a counted key, or a handle that a close hook released, has leaked";
    return problem_.empty() ? nullptr : problem_.c_str();
  }

  std::uint64_t counter(std::uint32_t index) override {
    return heap_.statistics().*kFastPaths.at(index).count;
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
      case Op::GcOn: return heap_.set_automatic(true);
      case Op::GcOff: return heap_.set_automatic(false);
      case Op::Unset: return paths_.unset(places[0]);
      case Op::Attach:
      case Op::Detach: return change_entry(statement);
      default: break;
    }
    if (paths_.read(places[0]) == nullptr) return;
    // As a host would, while it changes a native object's fields.
    std::optional<rcheap::Heap::Pause> pause;
    if (paths_.is_native_member(places[0]) || statement.op == Op::Sealed) pause.emplace(heap_);
    std::optional<Value> source = paths_.attempt([&] { return evaluate(statement); });
    if (!source) return;
    // Value::set has a short way to a slot, so some stores take that and not a Place.
    if (Value& first = paths_.slot(places[0].variable);
        places[0].depth == 1 && !pause && first.kind() == rcheap::Kind::Object &&
        statement.op != Op::Bind && !statement.appends && paths_.key_at(places[0], 0) % 2 == 1)
      return first.set(paths_.key_at(places[0], 0), std::move(*source));
    const rcheap::Place target = paths_.attempt([&] {
      const rcheap::Place place = paths_.walk(places[0], places[0].depth);
      return statement.appends ? place.at_end() : place;
    });
    if (statement.op == Op::Bind) return target.bind(std::move(*source));
    target.assign(std::move(*source));
  }

  /// Returns whether any was due.
  bool call_back() {
    bool has_called = false;
    while (const Handle due = relay_.watchers.take_due()) {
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
    const std::uint64_t runs = heap_.statistics().runs;
    const std::size_t freed = heap_.collect();
    if (heap_.statistics().runs == runs + 1 && freed != relay_.last_freed()) {
      problem_ = "collect() and the observer disagree on the number freed";
    }
  }

  const rcheap::Class& class_for(bool is_native, bool has_destructor, bool is_acyclic) {
    const rcheap::Class*& type =
        classes_[(is_acyclic ? 4U : 0U) + (is_native ? 2U : 0U) + (has_destructor ? 1U : 0U)];
    if (type != nullptr) return *type;
    rcheap::ClassSpec spec{.name = "Subject", .acyclic = is_acyclic};
    if (!is_native) spec.slots.assign(setup_.keys, setup_.keys + setup_.key_count);
    if (has_destructor) spec.destructor = [this](const Value& self) { destruct(self); };
    type = is_native ? &heap_.define_native<NativeObject>(std::move(spec))
                     : &heap_.define(std::move(spec));
    return *type;
  }

  void destruct(const Value& self) {
    const Value* const outer = std::exchange(paths_.self, &self);
    const std::uint32_t thrown = events_.destruct(self.identity());
    paths_.self = outer;
    if (thrown != 0) throw Thrown{thrown};
  }

  Value new_object(const Statement& statement) {
    const bool is_native =
        objects_made_ % 3 == 2 || setup_.has_wide_keys || statement.op != Op::Object;
    // With no keys in the sequence, an object can hold nothing.
    const bool is_acyclic =
        statement.is_acyclic || (setup_.key_count == 0 && !setup_.has_wide_keys);
    const rcheap::Class& type = class_for(is_native, statement.has_destructor, is_acyclic);
    Value object = is_native ? heap_.native<NativeObject>(type, setup_.key_count, statement)
                             : heap_.object(type);
    ++objects_made_;
    return object;
  }

  Value new_sealed(const Statement& statement) {
    Value sealed = new_object(statement);
    const Value& member = *paths_.read(statement.places[1]);
    if (native_of(member) != nullptr) {
      native_of(sealed)->seal_typed(member);
    } else {
      paths_.step(heap_.place(sealed), static_cast<std::uint32_t>(statement.integer))
          .assign(member);
    }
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
        if (const Value* const value = paths_.read(place)) return *value;
        break;
      case Op::Bind:
        if (paths_.read(place) != nullptr) return paths_.walk(place, place.depth).reference();
        break;
      case Op::WeakRef:
        if (const Value* const object = paths_.read(place, rcheap::Kind::Object))
          return heap_.weak_reference(*object);
        break;
      case Op::Deref:
        if (const Value* const weak = paths_.read(place, rcheap::Kind::WeakReference)) {
          Value target = weak->lock();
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
  rcheap::Heap heap_;
  Paths paths_;
  std::array<const rcheap::Class*, 8> classes_{};
  std::uint64_t objects_made_ = 0;
  std::uint32_t first_thrown_ = 0;  // once a callback has thrown in this step
  EventRelay relay_;  // last, so that it has gone quiet before the variables are released
};

template <bool kPooled>
constexpr Plugin kPlugin =
    with_fast_paths(kPooled, {
                                 .name = kPooled ? "builtin" : "builtin-malloc",
                                 .supports = kAllFeatures,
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
