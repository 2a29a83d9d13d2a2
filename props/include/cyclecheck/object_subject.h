// A Subject for a collector that has objects, edges and `collect`, and perhaps weak values
// and kinds.
#pragma once

#include <cstdint>
#include <unordered_map>
#include <utility>
#include <vector>

#include "cyclecheck/subject.h"

namespace cyclecheck {

/// Keeps the variables and walks the places. The derived class supplies six operations on its
/// `Object`, calls freed() as an object dies, and calls destruct() from a destructor.
///
/// The collector may collect by itself only in release() or at_safepoint(), and each such run must
/// be reported. One that only traces has no retain() or release(), and uses for_each_root().
template <typename Object>
class ObjectSubject : public Subject {
 public:
  /// Give `reports_weak_maps` if the plug-in has kWeakMapLives.
  explicit ObjectSubject(Events& events, bool reports_weak_maps = false)
      : events_(events), reports_weak_maps_(reports_weak_maps) {}

  void execute(const Statement& statement) override {
    const Place* const places = statement.places;
    statement_ = &statement;
    switch (statement.op) {
      case Op::Collect: return collect_fully();
      case Op::GcOn:
      case Op::GcOff: return switch_automatic_collection(statement.op == Op::GcOn);
      case Op::CollectPart: return collect_in_part(statement.kind);
      case Op::Slice: return run_slice(static_cast<std::uint32_t>(statement.integer));
      case Op::During:
      case Op::DuringStore:
      case Op::Resume: return operate(statement);
      case Op::Attach: change_entry(places[0], places[1], &places[2]); break;
      case Op::Detach: change_entry(places[0], places[1], nullptr); break;
      default: store(statement);
    }
    if (!collecting_) at_safepoint();
  }

  void shutdown() override { collect_fully(); }
  View variable(std::uint32_t variable) final { return view(slot(variable)); }

 protected:
  /// A new object with no edges and a count of one.
  virtual Object* make(bool has_destructor) = 0;
  virtual void retain(Object* /*object*/) {}
  virtual void release(Object* /*object*/) {}
  /// The edge `key` of `object`, or null. No count changes.
  virtual Object* get(Object* object, std::uint32_t key) = 0;
  /// Sets the edge `key` to `value` or null, and returns what it was. No count changes.
  virtual Object* exchange(Object* object, std::uint32_t key, Object* value) = 0;
  /// One run of the cycle collector. It is called again for as long as destructors run in it.
  virtual void collect() = 0;

  // Weak references and maps are Objects too, so that an edge can hold one. Each is made with a
  // count of one, and is never asked for an edge. Calling freed() for one is harmless, and for a
  // map it is needed with kWeakMapLives.

  /// With kWeakReferences.
  virtual Object* make_weak_reference(Object* /*target*/) { return nullptr; }
  /// The target with one more count, or null.
  virtual Object* follow_weak_reference(Object* /*reference*/) { return nullptr; }
  /// With kWeakMaps.
  virtual Object* make_weak_map() { return nullptr; }
  /// As get() and exchange(), for the entry of the object `key`. Null is no entry.
  virtual Object* get_weak_entry(Object* /*map*/, Object* /*key*/) { return nullptr; }
  virtual Object* exchange_weak_entry(Object* /*map*/, Object* /*key*/, Object* value) {
    return value;
  }
  /// With kAutomaticCollection. It is on at first, and should heed Setup::root_buffer.
  virtual void switch_automatic_collection(bool /*on*/) {}
  /// With kSlices. Goes on with the collection in progress, or begins one, for about `work` values
  /// and members. Returns true, and stops, if that collection ends. collect() finishes or abandons
  /// it.
  virtual bool collect_slice(std::uint32_t /*work*/) { return false; }
  /// A store is over, and no collection is running.
  virtual void at_safepoint() {}

  // Each of these is needed only if Plugin::kinds names a kind of its form. What is made has a
  // count of one, and its members are read and written by get() and exchange().

  /// A `holder`, or a `frame`, whose members are its locals and whose destructor is its cleanup.
  virtual Object* make_holder(const char* /*kind*/, bool has_destructor) {
    return make(has_destructor);
  }
  /// A `sealed` value, whose one member is `value` or null, under `key`. It takes over a count.
  virtual Object* make_sealed(const char* /*kind*/, std::uint32_t /*key*/, Object* /*value*/) {
    return nullptr;
  }
  /// A `watcher`, for which call_back() is due once `target` has died.
  virtual Object* make_watcher(const char* /*kind*/, Object* /*target*/) { return nullptr; }
  /// Takes over a count of `operand`, which may be null, and calls run_block() before it lets go.
  virtual void during(const char* /*kind*/, Object* /*operand*/) {}
  /// The same for a frame. If run_block() gives false it has ended, and has no destructor.
  virtual void resume(Object* /*frame*/) {}
  /// One run of a `collect` kind, which may keep any garbage.
  virtual void collect_part(const char* /*kind*/) {}

  void freed(Object* object) {
    const Kind kind = kind_of(object);
    weak_kinds_.erase(object);
    if (kind == Kind::Object || (kind == Kind::WeakMap && reports_weak_maps_))
      events_.freed(object);
  }
  /// Runs the object's routine. If the result is not 0, the routine threw it.
  std::uint32_t destruct(Object* object) { return run_routine(&Events::destruct, object); }
  /// The same for a watcher's callback.
  std::uint32_t call_back(Object* watcher) { return run_routine(&Events::call_back, watcher); }
  /// Runs the block of a `during`, or a frame as far as it goes. True if a loop may take another
  /// turn, or the frame has yielded.
  bool run_block() {
    const bool goes_on = events_.run_block() == kGoOn;
    events_.released();
    return goes_on;
  }
  /// Around a collection that the collector starts by itself, outside any other.
  void automatic_collection_started() {
    collecting_ = true;
    events_.collection_started();
  }
  void automatic_collection_finished() {
    collecting_ = false;
    events_.collection_finished(0);
  }
  /// The same around a slice, which should be of Setup::slice_work.
  void automatic_slice_started() {
    collecting_ = true;
    events_.slice_started();
  }
  void automatic_slice_finished(bool has_collection_ended) {
    collecting_ = false;
    events_.slice_finished(has_collection_ended);
  }
  /// Calls `visit(object)` for what each variable holds. Like a stack, variables have no barrier.
  /// The collector itself must keep the object of a running destructor, and an operand.
  template <typename Visit>
  void for_each_root(Visit visit) const {
    for (Object* const object : variables_) {
      if (object != nullptr) visit(object);
    }
  }
  Events& events() { return events_; }
  static View view(Object* object) {
    return {object == nullptr ? Kind::Null : Kind::Object, 0, object};
  }
  /// Object, WeakRef, WeakMap or Null. With kWeakMapLives, inspect() gets maps too, for their
  /// counts.
  Kind kind_of(Object* object) const {
    const auto weak = weak_kinds_.find(object);
    return weak != weak_kinds_.end() ? weak->second : view(object).kind;
  }

 private:
  std::uint32_t run_routine(std::uint32_t (Events::*run)(Handle) noexcept, Object* object) {
    ran_destructor_ = true;
    Object* const outer = std::exchange(this_, object);
    const std::uint32_t thrown = (events_.*run)(object);
    this_ = outer;
    return thrown;
  }

  Object*& slot(std::uint32_t variable) {
    if (variable >= variables_.size()) variables_.resize(variable + 1);
    return variables_[variable];
  }

  /// Follows the first `depth` keys; false if the path crosses something that is no object.
  bool walk(const Place& place, std::uint32_t depth, Object*& found) {
    found = place.variable == kThis ? this_ : slot(place.variable);
    for (std::uint32_t i = 0; i < depth; ++i) {
      if (kind_of(found) != Kind::Object) return false;
      found = get(found, statement_->key(place, i));
    }
    return true;
  }

  /// What is at `place`, if it is of this kind; else null.
  Object* operand(const Place& place, Kind kind) {
    Object* found = nullptr;
    return walk(place, place.depth, found) && kind_of(found) == kind ? found : nullptr;
  }

  Object* retained(Object* object) {
    if (object != nullptr) retain(object);
    return object;
  }

  /// The right-hand side, with a count for the store; false if the statement does nothing.
  bool evaluate(const Statement& statement, Object*& value) {
    const Place* const places = statement.places;
    const Op op = statement.op;
    if (op == Op::Object) {
      value = make(statement.has_destructor);
    } else if (op == Op::Holder || op == Op::Frame) {
      value = make_holder(statement.kind, statement.has_destructor);
    } else if (op == Op::Watcher) {
      value = make_watcher(statement.kind, operand(places[1], Kind::Object));
    } else if (op == Op::Copy || op == Op::DuringStore || op == Op::Sealed) {
      if (!walk(places[1], places[1].depth, value)) return false;
      retained(value);
      if (op == Op::Sealed)
        value = make_sealed(statement.kind, static_cast<std::uint32_t>(statement.integer), value);
    } else if (op == Op::WeakRef) {
      Object* const target = operand(places[1], Kind::Object);
      if (target == nullptr) return false;
      weak_kinds_[value = make_weak_reference(target)] = Kind::WeakRef;
    } else if (op == Op::Deref) {
      Object* const reference = operand(places[1], Kind::WeakRef);
      if (reference == nullptr) return false;
      events_.fetched(value = follow_weak_reference(reference));
    } else if (op == Op::WeakMap) {
      weak_kinds_[value = make_weak_map()] = Kind::WeakMap;
      if (reports_weak_maps_) events_.created(value, Kind::WeakMap);
    } else if (op == Op::Lookup) {
      Object* const map = operand(places[1], Kind::WeakMap);
      Object* const key = operand(places[2], Kind::Object);
      if (map == nullptr || key == nullptr) return false;
      value = retained(get_weak_entry(map, key));
    }
    if (op == Op::Object || (op >= Op::Holder && op <= Op::Watcher)) {
      weak_kinds_.erase(value);
      events_.created(value, Kind::Object);
    }
    return true;
  }

  void store(const Statement& statement) {
    const Place& target = statement.places[0];
    Object* holder = nullptr;
    if (target.depth != 0 &&
        (!walk(target, target.depth - 1, holder) || kind_of(holder) != Kind::Object))
      return;
    Object* value = nullptr;
    if (!evaluate(statement, value)) return;
    Object* const old = holder != nullptr
                            ? exchange(holder, statement.key(target, target.depth - 1), value)
                            : std::exchange(slot(target.variable), value);
    if (old != nullptr) release(old);
  }

  /// cyclecheck leaves out such a statement if it would do nothing.
  void operate(const Statement& statement) {
    const Place& source = statement.places[statement.op == Op::DuringStore ? 1 : 0];
    Object* held = nullptr;
    walk(source, source.depth, held);
    retained(held);
    if (statement.op == Op::DuringStore) store(statement);
    if (statement.op != Op::Resume) return during(statement.kind, held);
    Object* const outer = std::exchange(this_, held);
    resume(held);
    this_ = outer;
  }

  void collect_in_part(const char* kind) {
    if (collecting_) return collect_part(kind);  // the collector should ignore this
    automatic_collection_started();
    collect_part(kind);
    automatic_collection_finished();
  }

  void run_slice(std::uint32_t work) {
    if (collecting_) return void(collect_slice(work));  // the collector should ignore this
    automatic_slice_started();
    automatic_slice_finished(collect_slice(work));
  }

  void change_entry(const Place& map_place, const Place& key_place, const Place* source) {
    Object* const map = operand(map_place, Kind::WeakMap);
    Object* const key = operand(key_place, Kind::Object);
    Object* value = nullptr;
    if (map == nullptr || key == nullptr) return;
    if (source != nullptr && !walk(*source, source->depth, value)) return;
    if (Object* const old = exchange_weak_entry(map, key, retained(value))) release(old);
  }

  void collect_fully() {
    if (std::exchange(collecting_, true)) return collect();  // the collector should ignore this
    events_.collection_started();
    for (ran_destructor_ = false, collect(); std::exchange(ran_destructor_, false); collect()) {
      events_.collection_repeated();
    }
    collecting_ = false;
    events_.collection_finished(0);
  }

  Events& events_;
  bool reports_weak_maps_;
  const Statement* statement_ = nullptr;  // the latest; its places are read before any release
  std::vector<Object*> variables_;
  std::unordered_map<Object*, Kind> weak_kinds_;
  Object* this_ = nullptr;
  bool collecting_ = false;
  bool ran_destructor_ = false;
};

}  // namespace cyclecheck
