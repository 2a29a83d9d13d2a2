#pragma once

#include <deque>
#include <string>
#include <utility>
#include <vector>

#include "subjects/builtin/events.h"
#include "subjects/builtin/native.h"

namespace cyclecheck {

/// Writing to an object or a weak map leaves the handle as it is. A copy of the handle would be
/// a holder that the sequence does not have.
inline rcheap::Value& in_place(const rcheap::Value& handle) {
  return const_cast<rcheap::Value&>(handle);
}

/// The built-in subject's variables, and the way from a statement's place to what is there.
class Paths {
 public:
  using Value = rcheap::Value;

  /// `problem` gets what is wrong with the heap after a failed allocation, unless it is set.
  Paths(const Setup& setup, rcheap::Heap& heap, EventRelay& relay, std::string& problem)
      : setup_(setup),
        heap_(heap),
        relay_(relay),
        problem_(problem),
        array_keys_(setup.key_count) {}

  /// A failed allocation must leave a sound heap, on which the operation can be tried again.
  template <typename Operation>
  auto attempt(Operation operation) -> decltype(operation()) {
    try {
      return operation();
    } catch (const rcheap::OutOfMemory&) {
      if (checks_left_ != 0 && problem_.empty()) problem_ = heap_.check().value_or("");
      if (checks_left_ != 0) --checks_left_;
    }
    return operation();
  }

  void step_finished() { checks_left_ = kChecksAStep; }

  Value& slot(std::uint32_t variable) {
    if (variable == kThis) return in_place(*self);
    if (variable >= variables_.size()) variables_.resize(variable + 1);
    return variables_[variable];
  }

  std::uint32_t key_at(const Place& place, std::uint32_t depth) const {
    return running.statement->key(place, depth);
  }

  /// The value at `place`, through a reference; null if the path cannot be followed.
  const Value* read(const Place& place) {
    const Value* value = &slot(place.variable).deref();
    for (std::uint32_t i = 0; i < place.depth; ++i) {
      const std::uint32_t key = key_at(place, i);
      if (NativeObject* const native = native_of(*value)) {
        value = read_member(*native, key);
      } else if (value->kind() == rcheap::Kind::Object) {
        value = value->find(key);
      } else if (value->kind() == rcheap::Kind::Array) {
        value = value->find(array_key(key));
      } else {
        return nullptr;
      }
      value = value == nullptr ? &null_ : &value->deref();
    }
    return value;
  }

  /// The value at `place` if it is a `kind`.
  const Value* read(const Place& place, rcheap::Kind kind) {
    const Value* const value = read(place);
    return value != nullptr && value->kind() == kind ? value : nullptr;
  }

  /// The native object that `place` is a member of, or null. REQUIRES: read(place).
  NativeObject* native_holder(const Place& place) {
    return place.depth == 0 ? nullptr
                            : native_of(*read({place.variable, place.depth - 1, place.keys}));
  }
  std::uint32_t last_key(const Place& place) const { return key_at(place, place.depth - 1); }

  /// `place` itself, for writing. REQUIRES: read(place).
  rcheap::Place target(const Place& place) {
    if (NativeObject* const holder = native_holder(place)) holder->at(last_key(place)).make_plain();
    return walk(place, place.depth);
  }

  /// Follows the first `depth` keys for writing. REQUIRES: read(place).
  rcheap::Place walk(const Place& place, std::uint32_t depth) {
    rcheap::Place here = heap_.place(slot(place.variable));
    for (std::uint32_t i = 0; i < depth; ++i) here = step(here, key_at(place, i));
    return here;
  }

  rcheap::Place step(const rcheap::Place& from, std::uint32_t key) {
    const Value& container = from.value().deref();
    if (NativeObject* const native = native_of(container))
      return heap_.place(native->at(key).value());
    return container.kind() == rcheap::Kind::Array ? from.at(new_array_key(key)) : from.at(key);
  }

  /// The weak map and the key object, or two nulls.
  std::pair<const Value*, const Value*> entry_at(const Place& map_place, const Place& key_place) {
    const Value* const map = read(map_place, rcheap::Kind::WeakMap);
    const Value* const key = read(key_place, rcheap::Kind::Object);
    if (map == nullptr || key == nullptr) return {};
    return {map, key};
  }

  void unset(const Place& place) {
    if (read(place) == nullptr) return;
    if (place.depth == 0) return target(place).bind(nullptr);
    const std::uint32_t key = last_key(place);
    if (NativeObject* const holder = native_holder(place)) {
      attempt([&] { return walk(place, place.depth - 1); });
      // A destructor that a field's own runs cannot collect, and the model has no word for that.
      const Value old = has_destructors ? *read_member(*holder, key) : Value();
      return holder->erase(key);
    }
    attempt([&] {
      const rcheap::Place container = walk(place, place.depth - 1);
      if (container.value().deref().kind() == rcheap::Kind::Array)
        return container.erase(array_key(key));
      step(container, key).bind(nullptr);
    });
  }

  const std::vector<Value>& array_keys() const { return array_keys_; }

  struct {
    const Statement* statement;
    std::vector<Value>* keys;
  } running{};                  // the latest, whose places are all read before it releases anything
  const Value* self = nullptr;  // `this`
  bool has_destructors = false;  // some object has been given one

 private:
  /// The check reads the whole heap, so in a repeat the later failures wait for the step's own.
  static constexpr int kChecksAStep = 4;

  const Value* read_member(NativeObject& holder, std::uint32_t key) const {
    Member* const member = holder.find(key);
    return member == nullptr ? &null_ : &member->value();
  }

  Value array_key(std::uint32_t key) {
    if (key >= kFirstNumber) return key - kFirstNumber;
    Value& value = array_keys_[key];
    if (value.is_null()) {
      const char* const text = setup_.keys[key];
      const bool is_integer = text[0] >= '0' && text[0] <= '9';
      value = is_integer ? Value(std::stoll(text)) : attempt([&] { return heap_.intern(text); });
    }
    return value;
  }

  /// The key under which an array is written.
  Value new_array_key(std::uint32_t key) {
    Value plain = array_key(key);
    if (!setup_.has_counted_keys || plain.kind() != rcheap::Kind::String) return plain;
    return running.keys->emplace_back(relay_.private_string(plain.as_string()));
  }

  const Setup& setup_;
  rcheap::Heap& heap_;
  EventRelay& relay_;
  std::string& problem_;
  std::deque<Value> variables_;  // grows without moving the values that are being read
  std::vector<Value> array_keys_;
  const Value null_;
  int checks_left_ = kChecksAStep;
};

}  // namespace cyclecheck
