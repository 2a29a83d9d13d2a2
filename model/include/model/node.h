// The values of the reference heap.
#pragma once

#include <cstdint>
#include <list>
#include <memory>
#include <unordered_map>
#include <vector>

#include "model/sequence.h"

namespace model {

enum class Kind : std::uint8_t {
  Null,
  Integer,
  Literal,
  ConstArray,
  // The rest are nodes of the graph.
  String,
  Resource,
  Array,
  Object,
  Reference,
  WeakRef,
  WeakMap,
};

/// A position in Heap::nodes. It is used again after Heap::forget_freed.
using Id = std::uint32_t;

struct Value {
  Kind kind = Kind::Null;
  std::int64_t number = 0;  // an integer, or a node's Id

  bool is_node() const { return kind >= Kind::String; }
  bool is_array() const { return kind == Kind::Array || kind == Kind::ConstArray; }
  bool takes_keys() const { return is_array() || kind == Kind::Object; }
  Id id() const { return static_cast<Id>(number); }
  bool operator==(const Value&) const = default;
};

struct Member {
  Key key;  // in a weak map, the Id of the key object
  Value value;
  bool operator==(const Member&) const = default;
};

/// A map that keeps the order of insertion. A member stays where it is in memory until it is
/// erased.
class Members {
 public:
  Members() = default;
  Members(const std::vector<Member>& members) : list_(members.begin(), members.end()) {}
  Members(const Members& other) : list_(other.list_) {}
  Members(Members&&) noexcept = default;
  Members& operator=(Members other) noexcept {
    list_.swap(other.list_);
    index_.swap(other.index_);
    return *this;
  }

  auto begin() { return list_.begin(); }
  auto end() { return list_.end(); }
  auto begin() const { return list_.begin(); }
  auto end() const { return list_.end(); }
  std::size_t size() const { return list_.size(); }
  bool empty() const { return list_.empty(); }

  /// Null if there is none.
  const Member* find(Key key) const;
  /// Adds a null member if there is none.
  Value& operator[](Key key);
  void push_back(const Member& member);
  /// REQUIRES: there is one.
  void erase(Key key);

 private:
  using Position = std::list<Member>::const_iterator;
  Position position_of(Key key) const;

  std::list<Member> list_;
  mutable std::unique_ptr<std::unordered_map<Key, Position>> index_;  // once the list is long
};

struct Node {
  enum class State : std::uint8_t { Alive, Freed, Vacant };

  State state = State::Alive;
  Kind kind = Kind::Null;
  std::uint32_t number = 0;  // objects count from 1; the other kinds share a count of their own
  Members members = {};      // a reference has exactly one
  Value target = {};         // of a weak reference or a watcher; it holds nothing
  std::uint32_t routine = kNoRoutine;
  bool destructed = false;
  bool has_been_garbage = false;  // no variable reached it at some moment when the rules looked
  bool has_refused = false;       // a weak reference, while a collection in slices was in progress
  bool is_acyclic = false;
  std::uint64_t garbage_since = 0;  // the collection in slices, from 1, that began with it garbage
  std::uint64_t next_key = 0;       // of an array: where an append goes
  std::uint64_t length = 0;         // of a string

  // Of an object that has one of the subject's kinds.
  Op made_by = Op::Object;
  std::uint32_t named_kind = kNoKind;
  std::uint32_t callback = kNoRoutine;  // of a watcher, until it has started
  std::uint32_t resumes_at = 0;         // of a frame: a statement of its routine, or kEnded
  static constexpr std::uint32_t kEnded = ~0U;

  // These two only save a scan of the heap, and may say too much.
  std::vector<Id> watchers = {};  // weak references, watchers and maps that have named this object
  Id weak_reference = 0;          // the latest that was made to it

  bool alive() const { return state == State::Alive; }
  bool pending() const { return alive() && routine != kNoRoutine && !destructed; }
};

}  // namespace model
