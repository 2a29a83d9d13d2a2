// The reference heap: a plain graph. It keeps no counts, and frees nothing unless told to.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <unordered_set>
#include <vector>

#include "model/node.h"

namespace model {

/// A running routine.
struct Frame {
  Value self;
  std::vector<Value> locals;
  Value home = {};  // a `frame` object, whose members are then the locals
};

/// What a statement did.
struct Effect {
  bool did_nothing = false;
  std::uint32_t separations = 0;
  std::uint64_t members_copied = 0;
  Value stored = {};
  std::vector<Id> created = {};  // in order
  std::vector<Id> dropped = {};  // nodes that lost a holder
};

class Heap {
 public:
  /// `sequence` gives the number of variables and their names, and must outlive the heap.
  explicit Heap(const Sequence& sequence)
      : globals(sequence.globals.size()), sequence_(&sequence) {}

  /// Carries out a store, `unset`, `attach` or `detach`. Of `during` and `resume` it finds the
  /// operand, and gives that as Effect::stored.
  Effect apply(const Statement& statement);
  /// Whether the language forbids this statement, which a subject could carry out: an append past
  /// the largest key, or what an acyclic object or a kind does not take. It does nothing.
  bool refuses(const Statement& statement) const;
  /// Removes a node, with its edges and the weak references and entries that name it.
  /// Returns the nodes that lost a holder.
  std::vector<Id> free(Id id);
  /// Lets new nodes take the places of freed ones. A member that held one of those becomes null.
  void forget_freed();
  void enter(Value self);
  void leave();
  /// An operation in progress takes a value, or the innermost one lets go.
  void hold(Value value);
  void let_go();

  /// What is stored at `place`, be it a reference; nothing if the path cannot be followed.
  std::optional<Value> slot(const Place& place) const;
  /// As slot(), looking through a reference.
  std::optional<Value> read(const Place& place) const;
  Value deref(Value value) const;
  /// The nodes that the variables, the locals of running routines and operations in progress hold.
  std::vector<Id> variables() const;
  /// Those, and the objects whose destructors are running.
  std::vector<Id> roots() const;
  /// The objects whose destructors have yet to start.
  std::vector<Id> pending() const;
  /// The watchers whose targets are freed, and whose callbacks have yet to start.
  std::vector<Id> due_callbacks() const;
  /// The values of the weak maps' entries that have this key.
  std::vector<Value> values_under(Id key) const;
  /// The nodes that are alive and have no holder.
  std::vector<Id> unheld() const;
  /// For each node, how many roots and members hold it.
  std::vector<std::uint32_t> holders() const;
  /// The same for one node. One scan serves until forget_freed(), which checks it against another.
  std::uint32_t holders_of(Id id) const;
  /// For each node, whether one of `starts` leads to it by a path with none of `avoided`. A weak
  /// map's entry leads to its value only if its key is reached too.
  std::vector<bool> reached_from(std::vector<Id> starts,
                                 const std::unordered_set<Id>& avoided = {}) const;
  /// The same from the roots and `also`.
  std::vector<bool> reachable(const std::vector<Id>& also = {}) const;

  /// The nodes that are alive and satisfy `test(id)`.
  template <typename Test>
  std::vector<Id> select(Test test) const {
    std::vector<Id> found;
    visits_ += nodes.size();
    for (Id id = 0; id < nodes.size(); ++id) {
      if (nodes[id].alive() && test(id)) found.push_back(id);
    }
    return found;
  }
  Value value_of(Id id) const { return {nodes[id].kind, id}; }
  const Sequence& sequence() const { return *sequence_; }
  Key stored_key(WrittenKey key) const {
    return key == kIndexKey ? key_for(*sequence_, index) : key;
  }

  /// The statements applied, and the nodes freed.
  std::uint64_t mutations() const { return mutations_; }
  std::uint64_t frees() const { return frees_; }
  /// The variables, nodes and members that there are.
  std::uint64_t size() const;
  /// Those that scans and walks have read, which is their cost.
  std::uint64_t visits() const { return visits_; }

  std::vector<Node> nodes;
  std::vector<Value> globals;
  std::vector<Frame> frames;
  std::vector<Value> resumed;  // the operands of the `resume` statements in progress
  std::vector<Value> temporaries;
  std::uint32_t index = 0;  // what `$i` is

 private:
  bool can_write(const Place& place) const;
  Value create(Kind kind, Effect& effect);
  std::optional<Value> fetch(const Statement& statement) const;
  Value weak_reference_to(Value object, Effect& effect);
  std::optional<Value> evaluate(const Statement& statement, Effect& effect);
  Value separate(Value array, Value held, Effect& effect);
  void put(Value& slot, Value value);
  void replace(Value& slot, Value value, Effect& effect);
  bool erase(Node& node, Key key, Effect& effect);
  void update_scan(Value lost, Value gained);
  Value& member(Id id, Key key);
  Value& variable(const Place& place);
  Value& inside(Value& slot);
  Id container_for_write(const Place& place, Value held, Effect& effect);
  Value& slot_for_write(const Place& place, Value held, Effect& effect);
  void store(const Statement& statement, Effect& effect);
  void unset(const Place& place, Effect& effect);
  void change_entry(const Statement& statement, Effect& effect);

  // kinds.cpp
  Key key_of_local(std::uint32_t local) const;
  bool misuses_kind(const Statement& statement) const;
  std::optional<Value> make_of_kind(const Statement& statement, Effect& effect);
  std::optional<Value> operand_of(const Statement& statement) const;

  const Sequence* sequence_;
  std::uint32_t objects_made_ = 0;
  std::uint32_t others_made_ = 0;
  std::vector<Id> vacant_;
  std::uint64_t mutations_ = 0;
  std::uint64_t frees_ = 0;
  mutable std::uint64_t visits_ = 0;
  mutable std::optional<std::vector<std::uint32_t>> scan_;  // holders(), once holders_of() is asked
};

/// The member with this key, or null.
inline const Member* find(const Node& node, Key key) { return node.members.find(key); }

}  // namespace model
