#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "interpreter/interpreter.h"
#include "lockstep/failure.h"
#include "lockstep/tally.h"
#include "model/heap.h"

namespace cyclecheck {

/// A run as it stands.
struct Scene {
  const model::Heap& heap;
  model::Survey& survey;
  const std::vector<Activation>& routines;  // those running, outermost first
  Position position = {};
  std::size_t depth = 0;                          // routines running
  const model::Collection* collection = nullptr;  // or slice, that is running
  std::size_t collection_depth = 0;               // routines that were running as it began
  std::size_t repeats = 0;                        // and `during` blocks, running
  bool is_barred = false;  // the statement that starts is more than a kind allows, and is left out
  bool skims = false;      // the heap is too large to walk now
  bool is_subject_ahead = false;  // it runs a repeat by itself, and reports frees later
  bool in_shutdown = false;
  std::uint64_t slice_work = 0;  // that the latest slice was given
  bool is_slicing = false;       // a collection in slices has begun, and not ended
  Handle handle = nullptr;       // the subject's, for the value of the latest Created or Freed

  /// Whether the statement that starts or ends now is a top-level step.
  bool is_step() const { return depth == 0 && repeats == 0; }
  bool in_slice() const { return collection != nullptr && collection->is_slice; }
  bool in_automatic_collection() const { return collection != nullptr && collection->is_automatic; }
};

enum class Event : std::uint8_t {
  Created,
  Freed,  // heard while the value is still whole
  DestructorStarted,
  DestructorFinished,
  CallbackStarted,
  CallbackFinished,
  BlockStarted,  // of a `during` or a resumed frame; the value is the operand
  CollectionStarted,
  CollectionRepeated,
  CollectionFinished,
  // A collection in slices starts before its first slice does, and finishes after its last.
  SliceStarted,
  SliceFinished,
  ShutdownStarted,
};

/// Follows a lockstep run. It sees the model's heap, which agrees with the subject until failed().
class Listener {
 public:
  virtual ~Listener() = default;
  /// Whether it reads note(), which costs the subject time.
  virtual bool wants_notes() const { return false; }
  /// A sequence may be run again, to measure it. If this is false, those runs reach only failed().
  virtual bool follows_every_run() const { return false; }

  /// The subject's process is ready, and the subject is about to be made.
  virtual void started(const Scene& /*scene*/) {}
  /// Shutdown is over, and all rules held.
  virtual void finished(const Scene& /*scene*/) {}
  virtual void statement_started(const Scene& /*scene*/, const model::Statement& /*statement*/) {}
  /// The model has carried out a statement, written or implicit, and the subject is doing so.
  virtual void applied(const Scene& /*scene*/, const model::Statement& /*statement*/,
                       const model::Effect& /*effect*/) {}
  /// The subject is given the statement that has started. One that can do nothing may be left out.
  virtual void executing(const Scene& /*scene*/) {}
  /// A destructor, callback or block ends with what Events gives the subject.
  virtual void returning(const Scene& /*scene*/, std::uint32_t /*result*/) {}
  /// A pass of the running collection is over, and is about to be judged.
  virtual void pass_ended(const Scene& /*scene*/) {}
  /// For a top-level step, this comes after its checks have passed.
  virtual void statement_finished(const Scene& /*scene*/, const model::Statement& /*statement*/) {}
  /// Around what no line says: an `unset` as a routine ends or in shutdown, and shutdown's
  /// `collect`.
  virtual void implicit_started(const Scene& /*scene*/, const model::Statement& /*statement*/) {}
  virtual void implicit_finished(const Scene& /*scene*/, const model::Statement& /*statement*/) {}
  /// `value` is null for the events that concern none.
  virtual void event(const Scene& /*scene*/, Event /*event*/, model::Value /*value*/) {}
  virtual void note(const Scene& /*scene*/, model::Value /*value*/, const char* /*text*/) {}
  virtual void counted(const Scene& /*scene*/, Fact /*fact*/) {}
  /// Lines that the sequence prints: dumps, and exceptions that surface.
  virtual void output(const std::string& /*lines*/) {}
  /// Called at the first broken rule, while the subject is still in the act. It need not return,
  /// and may throw EnvironmentError if the fault is not the subject's.
  virtual void failed(const Scene& /*scene*/, Failure& /*failure*/, const Tally& /*tally*/) {}
};

}  // namespace cyclecheck
