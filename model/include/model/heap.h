// The reference heap: a plain graph. It keeps no counts, and frees nothing unless told to.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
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
  std::uint32_t key;  // an index into Sequence::keys; in a weak map, the Id of the key object
  Value value;
  bool operator==(const Member&) const = default;
};

struct Node {
  enum class State : std::uint8_t { Alive, Freed, Vacant };

  State state = State::Alive;
  Kind kind = Kind::Null;
  std::uint32_t number = 0;  // objects count from 1; the other kinds share a count of their own
  std::vector<Member> members = {};  // a reference has exactly one
  Value target = {};                 // of a weak reference; it holds nothing
  std::uint32_t routine = kNoRoutine;
  bool destructed = false;
  bool has_been_garbage = false;  // no variable reached it at some moment when the rules looked

  bool alive() const { return state == State::Alive; }
  bool pending() const { return alive() && routine != kNoRoutine && !destructed; }
};

/// A running routine.
struct Frame {
  Value self;
  std::vector<Value> locals;
};

/// What a statement did.
struct Effect {
  bool did_nothing = false;
  std::uint32_t separations = 0;
  Value stored = {};
  std::vector<Id> created = {};  // in order
  std::vector<Id> dropped = {};  // nodes that lost a holder
};

class Heap {
 public:
  /// `sequence` gives the number of variables and their names, and must outlive the heap.
  explicit Heap(const Sequence& sequence)
      : globals(sequence.globals.size()), sequence_(&sequence) {}

  /// Carries out a store, `unset`, `attach` or `detach`.
  Effect apply(const Statement& statement);
  /// Removes a node, with its edges and the weak references and entries that name it.
  /// Returns the nodes that lost a holder.
  std::vector<Id> free(Id id);
  /// Lets new nodes take the places of freed ones. A member that held one of those becomes null.
  void forget_freed();
  void enter(Value self) { frames.push_back({self, std::vector<Value>(sequence_->locals.size())}); }
  void leave() { frames.pop_back(); }

  /// What is stored at `place`, be it a reference; nothing if the path cannot be followed.
  std::optional<Value> slot(const Place& place) const;
  /// As slot(), looking through a reference.
  std::optional<Value> read(const Place& place) const;
  Value deref(Value value) const;
  /// The nodes that the variables and the locals of running routines hold.
  std::vector<Id> variables() const;
  /// Those, and the objects whose destructors are running.
  std::vector<Id> roots() const;
  /// The objects whose destructors have yet to start.
  std::vector<Id> pending() const;
  /// The nodes that are alive and have no holder.
  std::vector<Id> unheld() const;
  /// For each node, how many roots and members hold it.
  std::vector<std::uint32_t> holders() const;
  /// For each node, whether one of `starts` leads to it. A weak map's entry leads to its value only
  /// if its key is reached too.
  std::vector<bool> reached_from(std::vector<Id> starts) const;
  /// The same from the roots and `also`.
  std::vector<bool> reachable(const std::vector<Id>& also = {}) const;

  /// The nodes that are alive and satisfy `test(id)`.
  template <typename Test>
  std::vector<Id> select(Test test) const {
    std::vector<Id> found;
    for (Id id = 0; id < nodes.size(); ++id) {
      if (nodes[id].alive() && test(id)) found.push_back(id);
    }
    return found;
  }
  Value value_of(Id id) const { return {nodes[id].kind, id}; }
  const Sequence& sequence() const { return *sequence_; }

  std::vector<Node> nodes;
  std::vector<Value> globals;
  std::vector<Frame> frames;

 private:
  bool can_write(const Place& place) const;
  Value create(Kind kind, Effect& effect);
  std::optional<Value> evaluate(const Statement& statement, Effect& effect);
  Value separate(Value array, Value held, Effect& effect);
  Value& variable(const Place& place);
  Value& inside(Value& slot);
  Id container_for_write(const Place& place, Value held, Effect& effect);
  Value& slot_for_write(const Place& place, Value held, Effect& effect);
  void store(const Statement& statement, Effect& effect);
  void unset(const Place& place, Effect& effect);
  void change_entry(const Statement& statement, Effect& effect);

  const Sequence* sequence_;
  std::uint32_t objects_made_ = 0;
  std::uint32_t others_made_ = 0;
};

/// The member with this key, or null.
const Member* find(const Node& node, std::uint32_t key);

}  // namespace model
