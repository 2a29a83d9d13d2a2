// The core rules, which every collector must keep. They are decided on the reference heap alone.
#pragma once

#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "model/heap.h"
#include "model/promises.h"
#include "model/slices.h"
#include "model/violation.h"

namespace model {

/// Follows a subject's events on a Heap, and holds each to the core rules and then to the promises
/// that are claimed. Every member that hears an event may throw Violation.
class Referee {
 public:
  Referee(Heap& heap, Promises claimed, Exemption is_exempt)
      : heap_(heap), claimed_(claimed), is_exempt_(std::move(is_exempt)) {}

  /// Returns the nodes that lost a holder.
  std::vector<Id> freed(Id id);
  /// Enters the destructor's frame, if it may start.
  void destructor_started(Id id);
  /// The part of that check which skimming leaves out.
  void check_was_garbage(Id destructed) const;
  void destructor_finished() { heap_.leave(); }
  /// The same for a watcher's callback. Returns its routine.
  std::uint32_t callback_started(Id id);
  /// A weak reference was asked for its target.
  void weak_gave(Id weak, Value given);

  // `excused` is what the subject may be holding unseen. A collection may keep it, or free it.

  /// Or a slice. One that starts inside another is taken as a part of that.
  /// `in_release` is the part of `excused` that has no holder, and is a root until that changes.
  void collection_started(bool is_slice, bool is_automatic, std::vector<Id> in_release,
                          std::vector<Id> excused);
  /// The subject looks at the heap afresh, to finish the collection that it started.
  void collection_repeated(std::vector<Id> excused);
  /// It may have freed values that the subject does not report, so it was not idle.
  void collection_worked_unseen() { collection_->is_idle = false; }
  /// Returns how many values it freed; nothing if it was inside another.
  std::optional<std::uint64_t> collection_finished(bool is_slice, std::vector<Id> excused);
  /// After SlicedCollections::end.
  void sliced_collection_ended();

  void step_finished();
  void shutdown_finished() const;

  /// Null if none is running.
  const Collection* collection() const { return collection_ ? &*collection_ : nullptr; }

  Survey& survey() { return survey_; }
  SlicedCollections& sliced() { return sliced_; }

  bool gc_is_on = true;
  /// While this is set, only what needs no walk of the heap is checked, and garbage is not noted.
  /// A collection whose start is skimmed must be skimmed whole.
  bool skims = false;
  /// While this is set, objects that are still held may be destructed.
  bool shutting_down = false;

 private:
  void note_garbage();
  void begin_pass();
  void excuse(std::vector<Id> excused);
  void check_idle_collection();
  void check_after_frees() const;
  void check(Occasion occasion, Id id = 0);

  Heap& heap_;
  Promises claimed_;
  Exemption is_exempt_;
  Survey survey_{heap_};
  SlicedCollections sliced_{heap_};
  std::uint64_t garbage_noted_at_ = 0;  // in the heap's mutations
  std::optional<Collection> collection_;
  std::uint32_t nested_collections_ = 0;
  std::vector<Id> callbacks_due_;  // by the end of this step
};

}  // namespace model
