// A Subject for a collector that has objects, edges and `collect`, and perhaps weak values.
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
/// The collector may collect by itself only in release(), and each such run must be reported.
template <typename Object>
class ObjectSubject : public Subject {
 public:
  explicit ObjectSubject(Events& events) : events_(events) {}

  void execute(const Statement& statement) final {
    const Place* const places = statement.places;
    statement_ = &statement;
    switch (statement.op) {
      case Op::Collect: return collect_fully();
      case Op::GcOn:
      case Op::GcOff: return switch_automatic_collection(statement.op == Op::GcOn);
      case Op::Attach: return change_entry(places[0], places[1], &places[2]);
      case Op::Detach: return change_entry(places[0], places[1], nullptr);
      default: return store(statement);
    }
  }

  void shutdown() override { collect_fully(); }
  View variable(std::uint32_t variable) final { return view(slot(variable)); }

 protected:
  /// A new object with no edges and a count of one.
  virtual Object* make(bool has_destructor) = 0;
  virtual void retain(Object* object) = 0;
  virtual void release(Object* object) = 0;
  /// The edge `key` of `object`, or null. No count changes.
  virtual Object* get(Object* object, std::uint32_t key) = 0;
  /// Sets the edge `key` to `value` or null, and returns what it was. No count changes.
  virtual Object* exchange(Object* object, std::uint32_t key, Object* value) = 0;
  /// One run of the cycle collector. It is called again for as long as destructors run in it.
  virtual void collect() = 0;

  // Weak references and maps are Objects too, so that an edge can hold one. Each is made with a
  // count of one, and is never asked for an edge. Calling freed() for one is harmless.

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

  void freed(Object* object) {
    if (weak_kinds_.erase(object) == 0) events_.freed(object);
  }
  /// Runs the object's routine. If the result is not 0, the routine threw it.
  std::uint32_t destruct(Object* object) {
    ran_destructor_ = true;
    Object* const outer = std::exchange(this_, object);
    const std::uint32_t thrown = events_.destruct(object);
    this_ = outer;
    return thrown;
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
  Events& events() { return events_; }
  static View view(Object* object) {
    return {object == nullptr ? Kind::Null : Kind::Object, 0, object};
  }

 private:
  Object*& slot(std::uint32_t variable) {
    if (variable >= variables_.size()) variables_.resize(variable + 1);
    return variables_[variable];
  }

  Kind kind_of(Object* object) const {
    const auto weak = weak_kinds_.find(object);
    return weak != weak_kinds_.end() ? weak->second : view(object).kind;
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
    if (statement.op == Op::Object) {
      weak_kinds_.erase(value = make(statement.has_destructor));
      events_.created(value, Kind::Object);
    } else if (statement.op == Op::Copy) {
      if (!walk(places[1], places[1].depth, value)) return false;
      retained(value);
    } else if (statement.op == Op::WeakRef) {
      Object* const target = operand(places[1], Kind::Object);
      if (target == nullptr) return false;
      weak_kinds_[value = make_weak_reference(target)] = Kind::WeakRef;
    } else if (statement.op == Op::Deref) {
      Object* const reference = operand(places[1], Kind::WeakRef);
      if (reference == nullptr) return false;
      events_.fetched(value = follow_weak_reference(reference));
    } else if (statement.op == Op::WeakMap) {
      weak_kinds_[value = make_weak_map()] = Kind::WeakMap;
    } else if (statement.op == Op::Lookup) {
      Object* const map = operand(places[1], Kind::WeakMap);
      Object* const key = operand(places[2], Kind::Object);
      if (map == nullptr || key == nullptr) return false;
      value = retained(get_weak_entry(map, key));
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
  const Statement* statement_ = nullptr;  // the latest; its places are read before any release
  std::vector<Object*> variables_;
  std::unordered_map<Object*, Kind> weak_kinds_;
  Object* this_ = nullptr;
  bool collecting_ = false;
  bool ran_destructor_ = false;
};

}  // namespace cyclecheck
