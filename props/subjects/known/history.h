// What a run has been doing, in the terms in which known bugs are stated.
#pragma once

#include <initializer_list>
#include <set>
#include <string_view>
#include <vector>

#include "lockstep/listener.h"

namespace cyclecheck {

using Ids = std::set<model::Id>;
using KindNames = std::initializer_list<std::string_view>;

/// A statement in progress, with the values that it met as it began.
struct Running {
  model::Op op;
  model::Place target;  // its first place
  std::uint32_t kind;
  model::Value holder = {};       // of the target, if that is a member
  model::Value overwritten = {};  // what was in the target, be it a reference
  model::Value source = {};       // of a store, or the operand of a `during`
  Ids containers = {};            // on the way to each of its places
  Ids operands = {};              // the values that it reads
  bool has_thrown = false;        // a routine inside it has
  bool has_run_block = false;

  bool writes() const { return written_count(op) != 0; }
  bool uses(model::Value value) const {
    return value.is_node() && (containers.contains(value.id()) || operands.contains(value.id()));
  }
};

class History final : public Listener {
 public:
  void statement_started(const Scene& scene, const model::Statement& statement) override;
  void statement_finished(const Scene& scene, const model::Statement& statement) override;
  void event(const Scene& scene, Event event, model::Value value) override;

  /// The most weak maps that have had this key, now or as the step began. The model frees a map at
  /// once, and a runtime may take an entry at a time.
  std::size_t maps_with_key(const model::Heap& heap, model::Id key) const;
  /// What the `during` statements of these kinds that are in progress hold, and no global reaches.
  Ids held_only_by(const model::Heap& heap, KindNames kinds) const;
  /// The operands of those operations, whatever else holds them.
  Ids held_by(const model::Heap& heap, KindNames kinds) const;
  /// What is condemned, though garbage with a pending destructor has it as map or key of an entry.
  Ids condemned_behind_entries(const model::Heap& heap) const;

  /// Whether automatic collection is on, with a threshold that this heap can reach.
  bool may_collect_by_itself(const model::Heap& heap) const;

  std::vector<Running> running;  // outermost first
  /// The garbage that no pending destructor reached as the running pass began.
  Ids condemned;

 private:
  std::multiset<model::Id> keys_;  // as the step began
  bool is_gc_on_ = true;
};

/// `ids` and their dependants.
Ids with_dependants(const model::Heap& heap, const Ids& ids);
/// Those of `ids` that are alive and not `reached`.
Ids except(const model::Heap& heap, Ids ids, const std::vector<bool>& reached);
/// What neither the roots nor `also` reach.
Ids garbage(const model::Heap& heap, const std::vector<model::Id>& also = {});
std::vector<bool> reached_from_globals(const model::Heap& heap);
Ids nodes_among(std::initializer_list<model::Value> values);
model::Value value_at(const model::Heap& heap, const model::Place& place);
/// Whether the value's kind has a name that starts with one of these.
bool is_of_kind(const model::Heap& heap, model::Value value, KindNames prefixes);
Ids garbage_of_kind(const model::Heap& heap, KindNames prefixes);
/// Whether a value of such a kind is there, and no variable reaches it.
bool has_dying(const model::Heap& heap, std::string_view prefix);
bool is_in_destructor(const Scene& scene);
inline bool starts_pass(Event event) {
  return event == Event::CollectionStarted || event == Event::CollectionRepeated ||
         event == Event::SliceStarted;
}
/// Whether the collector gives control back to the program.
inline bool ends_run(Event event) {
  return event == Event::CollectionFinished || event == Event::SliceFinished;
}

}  // namespace cyclecheck
