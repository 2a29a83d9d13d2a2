// A Subject for a collector that has only objects, edges and `collect`.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "cyclecheck/subject.h"

namespace cyclecheck {

/// Keeps the variables and walks the places. The derived class supplies six operations on its
/// `Object`, calls freed() as an object dies, and calls destruct() from a destructor.
///
/// The collector must not collect by itself, unless the derived class reports each such run to
/// events() as well.
template <typename Object>
class ObjectSubject : public Subject {
 public:
  explicit ObjectSubject(Events& events) : events_(events) {}

  void execute(const Statement& statement) final {
    if (statement.op == Op::Collect) return collect_fully();
    const Place& target = statement.places[0];
    Object* holder = nullptr;
    if (target.depth != 0 && (!walk(target, target.depth - 1, holder) || holder == nullptr)) return;

    Object* value = nullptr;
    if (statement.op == Op::Object) {
      value = make(statement.has_destructor);
      events_.created(value, Kind::Object);
    } else if (statement.op == Op::Copy) {
      if (!walk(statement.places[1], statement.places[1].depth, value)) return;
      if (value != nullptr) retain(value);
    }
    Object* const old = holder != nullptr ? exchange(holder, target.keys[target.depth - 1], value)
                                          : std::exchange(slot(target.variable), value);
    if (old != nullptr) release(old);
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

  void freed(Object* object) { events_.freed(object); }
  /// Runs the object's routine. If the result is not 0, the routine threw it.
  std::uint32_t destruct(Object* object) {
    ran_destructor_ = true;
    Object* const outer = std::exchange(this_, object);
    const std::uint32_t thrown = events_.destruct(object);
    this_ = outer;
    return thrown;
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

  /// Follows the first `depth` keys; false if the path crosses null.
  bool walk(const Place& place, std::uint32_t depth, Object*& found) {
    found = place.variable == kThis ? this_ : slot(place.variable);
    for (std::uint32_t i = 0; i < depth; ++i) {
      if (found == nullptr) return false;
      found = get(found, place.keys[i]);
    }
    return true;
  }

  void collect_fully() {
    if (std::exchange(collecting_, true)) return collect();  // the collector must ignore this
    events_.collection_started();
    for (ran_destructor_ = false, collect(); std::exchange(ran_destructor_, false); collect()) {
      events_.collection_repeated();
    }
    collecting_ = false;
    events_.collection_finished(0);
  }

  Events& events_;
  std::vector<Object*> variables_;
  Object* this_ = nullptr;
  bool collecting_ = false;
  bool ran_destructor_ = false;
};

}  // namespace cyclecheck
