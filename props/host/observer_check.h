// What a heap tells its Observer must be in order, and its Statistics must tell the same story.
#pragma once

#include <unordered_map>
#include <vector>

#include "rcheap/heap.h"

namespace host {

class ObserverCheck final : public rcheap::Observer {
 public:
  void follow(rcheap::Heap& heap) { (heap_ = &heap)->set_observer(this); }
  /// These make the call, and check its answer.
  void collect(rcheap::Heap& heap);
  void collect_slice(rcheap::Heap& heap, std::size_t work);
  void shutdown(rcheap::Heap& heap);

  void expect_destructor(const void* object) { values_.at(object).awaits_destructor = true; }
  /// These two also throw Mismatch for anything wrong that has been heard so far.
  void compare(const rcheap::Statistics& now);
  void require_no_destructor_pending() const;

  /// The values that are alive and have a Node in the model.
  std::size_t nodes() const;

  // What the host has asked of the heap.
  bool is_paused = false;
  bool is_automatic = true;
  bool is_abandoned = false;
  bool is_shutting_down = false;
  bool may_undo_young_passes = false;

 private:
  struct Known {
    rcheap::Kind kind;
    rcheap::Colour colour = rcheap::Colour::Black;
    bool awaits_destructor = false;
  };

  void created(const void* value, rcheap::Kind kind) noexcept override;
  void freed(const void* value) noexcept override;
  void destructor_started(const void* object) noexcept override;
  void coloured(const void* value, rcheap::Colour colour) noexcept override;
  void collection_started(bool automatic) noexcept override;
  void collection_finished(std::size_t freed) noexcept override;
  void slice_started(bool automatic) noexcept override;
  void slice_finished(bool collection_ended) noexcept override;
  void start_run(bool automatic) noexcept;

  /// Keeps the first complaint, since nothing may be thrown through the heap.
  void expect(bool holds, const char* otherwise) noexcept;
  void compare_buffer(const rcheap::Statistics& now) const;

  rcheap::Heap* heap_ = nullptr;
  std::unordered_map<const void*, Known> values_;
  rcheap::Statistics heard_;
  rcheap::Statistics compared_;  // the last time
  std::vector<std::size_t> freed_by_run_;
  std::size_t greys_ = 0;
  rcheap::Colour last_colour_ = rcheap::Colour::Black;
  bool is_collecting_ = false;
  bool has_asked_ = false;
  bool is_slicing_ = false;  // colours then come in no fixed order
  bool has_sliced_ = false;  // since the last comparison
  const char* problem_ = nullptr;
};

}  // namespace host
