// A collection may go in slices, with any statements between them. This follows such collections,
// and how many of them each garbage value has outlasted.
#pragma once

#include <cstdint>
#include <unordered_set>
#include <vector>

#include "model/heap.h"
#include "model/promises.h"

namespace model {

class SlicedCollections {
 public:
  explicit SlicedCollections(Heap& heap) : heap_(heap) {}

  /// From the start of a collection's first slice to the end of its last.
  bool is_in_progress() const { return is_in_progress_; }
  /// `garbage` has the values whose time starts now, unless it has started before.
  void begin(const std::vector<bool>& garbage);
  /// One that a whole collection cuts short does not count.
  void end(bool is_cut_short);

  /// A statement, destructor or callback has got at `value`. If that was garbage, the collector may
  /// take it for live, and all that depends on it, so their time starts again.
  void used(Value value);
  /// The garbage that has outlasted `allowed_collections`, unused since the first of them began.
  std::vector<Id> overdue() const;

  /// A slice has freed a value, and these lost a holder. What the subject kept them in, such as the
  /// value's table, may last until the collection ends.
  void released(const std::vector<Id>& ids) { released_.insert(ids.begin(), ids.end()); }
  bool may_have_unseen_holder(Id id) const { return released_.contains(id); }
  /// Until a collection ends, its garbage may be half freed. Whether that excuses the value from
  /// the promise.
  bool excuses(Promise promise, Id id) const;

  std::uint64_t allowed_collections = 2;

 private:
  Heap& heap_;
  bool is_in_progress_ = false;
  std::uint64_t ended_ = 0;
  std::unordered_set<Id> released_;
};

}  // namespace model
