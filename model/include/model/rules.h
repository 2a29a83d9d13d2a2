// The rules that a collector must keep, decided on the reference heap alone.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "model/heap.h"
#include "model/violation.h"

namespace model {

/// Ways in which a correct subject may differ from the built-in one.
struct Manner {
  /// It reports objects only. The model then frees the other kinds itself, as early as it may.
  bool reports_only_objects = false;
  /// It releases a freed value's members one at a time, so a destructor may run while the release
  /// in progress still holds the rest, and the statement its operands. A collection then may keep
  /// those, or free them.
  bool releases_one_by_one = false;
};

struct Totals {
  std::uint64_t live_values = 0;
  std::uint64_t destructors = 0;
  std::uint64_t collections = 0;
  std::uint64_t collected = 0;
  bool operator==(const Totals&) const = default;
};

/// Follows a subject's events on a Heap. Every member that hears or checks may throw Violation.
class Referee {
 public:
  Referee(Heap& heap, Manner manner) : heap_(heap), manner_(manner) {}

  /// Applies a statement to the heap, ahead of the subject. It is in progress until finish().
  Effect begin(const Statement& statement);
  void finish();

  void freed(Id id);
  /// Enters the destructor's frame, if it may start.
  void destructor_started(Id id);
  void destructor_finished();
  void collection_started(bool allowed);
  /// The subject looks at the heap afresh, to finish the collection that it started.
  void collection_repeated();
  void collection_finished(std::optional<std::uint64_t> reported_freed);
  /// The subject answered `collect` with no collection, which is right only if there is no garbage.
  void collection_skipped();
  /// While this is set, objects that are still held may be destructed.
  void set_shutting_down(bool shutting_down) { shutting_down_ = shutting_down; }

  /// After a top-level step. Returns the holders of each node.
  std::vector<std::uint32_t> check_step() const;
  void check_variable(std::uint32_t variable, Value seen) const;
  /// `seen` is in the form of Node::members; a weak reference's target is its one member.
  void check_members(Id id, const std::vector<Member>& seen) const;
  void check_count(Id id, std::uint64_t seen, std::uint32_t holders) const;
  void check_totals(const Totals& seen) const;
  void check_expectation(const Statement& statement) const;
  void check_empty() const;

  bool shutting_down() const { return shutting_down_; }
  bool collecting() const { return collection_.has_value(); }
  /// Whether `id` was unreachable when the running collection began.
  bool doomed(Id id) const;

 private:
  struct Collection {
    std::vector<bool> unreachable = {};  // when it began
    std::vector<Id> must_destruct = {};
    std::vector<Id> in_release = {};        // held by the release in progress when it began
    std::vector<Id> maybe_in_release = {};  // those, and what Manner allows it to hold
    std::uint64_t freed = 0;
  };

  std::vector<Id> pending() const;
  std::vector<Id> unheld() const;
  void remove(Id id);
  void note_dropped(const std::vector<Id>& ids);
  void free_unreported();
  void free_unreported_garbage();
  void survey();
  void check_destructors_ran() const;

  Heap& heap_;
  Manner manner_;
  std::optional<Collection> collection_;
  std::vector<std::vector<Id>> releasing_;  // for each statement in progress, what it may hold
  std::vector<std::uint32_t> destructed_;   // object numbers
  Totals totals_;
  bool shutting_down_ = false;
};

}  // namespace model
