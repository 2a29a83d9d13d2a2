#include "host/observer_check.h"

#include <algorithm>
#include <string>
#include <utility>

#include "host/mismatch.h"

namespace host {

using rcheap::Colour;
using rcheap::Kind;
using rcheap::Statistics;

void ObserverCheck::expect(bool holds, const char* otherwise) noexcept {
  if (!holds && problem_ == nullptr) problem_ = otherwise;
}

void ObserverCheck::created(const void* value, Kind kind) noexcept {
  ++heard_.allocated;
  expect(values_.emplace(value, Known{kind}).second, "two live values have one identity");
}

void ObserverCheck::freed(const void* value) noexcept {
  ++heard_.freed;
  if (is_collecting_) ++freed_by_run_.back();
  const auto known = values_.extract(value);
  if (known.empty()) return expect(false, "a value was freed that was not alive");
  expect(known.mapped().colour != Colour::Grey, "a value was freed while grey");
  expect(!known.mapped().awaits_destructor || is_abandoned,
         "an object was freed before its destructor");
}

void ObserverCheck::destructor_started(const void* object) noexcept {
  ++heard_.destructors;
  expect(std::exchange(values_[object].awaits_destructor, false), "a destructor ran twice");
  expect(!is_paused && !is_abandoned, "a destructor ran in a Pause, or after abandon()");
}

void ObserverCheck::coloured(const void* value, Colour colour) noexcept {
  if (colour == Colour::Purple) ++heard_.roots_buffered;
  if (colour == Colour::Grey) ++heard_.marked_grey;
  if (is_slicing_) return expect(values_.contains(value), "a freed value changed colour");
  const Colour before = std::exchange(values_[value].colour, colour);
  const bool was_on_trial = before == Colour::Grey || before == Colour::White;
  const bool may_try = is_collecting_ || (is_automatic && !is_paused);  // in a young pass
  expect(colour == Colour::Grey    ? may_try && !was_on_trial
         : colour == Colour::White ? before == Colour::Grey
         : colour == Colour::Black ? was_on_trial
                                   : before != Colour::Grey || may_undo_young_passes,
         "a value changed colour out of turn");
  if (colour == Colour::Grey) ++greys_;
  if (before == Colour::Grey && --greys_ == 0 && colour == Colour::Black)
    ++heard_.whitenings_skipped;
  if (std::exchange(last_colour_, colour) == Colour::Grey && colour == Colour::White)
    ++heard_.scans_skipped;
}

void ObserverCheck::collection_started(bool automatic) noexcept {
  ++heard_.runs;
  has_sliced_ = has_sliced_ || is_slicing_;
  start_run(automatic);
}

void ObserverCheck::slice_started(bool automatic) noexcept {
  ++heard_.slices;
  is_slicing_ = has_sliced_ = true;
  start_run(automatic);
}

void ObserverCheck::slice_finished(bool collection_ended) noexcept {
  expect(std::exchange(is_collecting_, false), "a slice ended twice");
  heard_.collected += freed_by_run_.back();
  heard_.runs += collection_ended ? 1 : 0;
  is_slicing_ = !collection_ended;
}

void ObserverCheck::start_run(bool automatic) noexcept {
  freed_by_run_.push_back(0);
  expect(!std::exchange(is_collecting_, true) && !is_paused,
         "a collection started in another, or in a Pause");
  expect(!automatic || is_automatic, "an automatic collection started while they were off");
  expect(std::exchange(has_asked_, false) != automatic || is_shutting_down,
         "a collection is called automatic, or is not, in error");
}

void ObserverCheck::collection_finished(std::size_t freed) noexcept {
  if (!std::exchange(is_collecting_, false)) return expect(false, "a collection ended twice");
  heard_.collected += freed;
  is_slicing_ = is_slicing_ && heap_->is_collecting_in_slices();
  expect(freed == freed_by_run_.back(), "a collection miscounted what it freed");
  expect(greys_ == 0 &&
             std::ranges::none_of(
                 values_, [](const auto& value) { return value.second.colour == Colour::White; }),
         "a collection left a value grey or white");
}

void ObserverCheck::collect(rcheap::Heap& heap) {
  const std::size_t run = freed_by_run_.size();
  const bool can_run = !is_collecting_ && !is_paused;
  has_asked_ = true;
  const std::size_t freed = heap.collect();
  has_asked_ = false;
  expect(can_run == (freed_by_run_.size() > run), "collect() ran, or did not, in error");
  expect(freed == (freed_by_run_.size() > run ? freed_by_run_[run] : 0),
         "collect() miscounted what it freed");
}

void ObserverCheck::collect_slice(rcheap::Heap& heap, std::size_t work) {
  const rcheap::Statistics before = heard_;
  const bool can_run = !is_collecting_ && !is_paused;
  has_asked_ = true;
  const bool has_ended = heap.collect_slice(work);
  has_asked_ = false;
  expect(can_run == (heard_.slices != before.slices), "collect_slice() ran, or did not, in error");
  expect(has_ended == (heard_.runs != before.runs) || heard_.destructors != before.destructors,
         "collect_slice() gave the wrong answer");
}

void ObserverCheck::shutdown(rcheap::Heap& heap) {
  is_shutting_down = true;
  const std::size_t left = heap.shutdown();
  is_shutting_down = false;
  expect(left == values_.size(), "shutdown() miscounted what is left");
  require_no_destructor_pending();
}

void ObserverCheck::require_no_destructor_pending() const {
  if (problem_ != nullptr) throw Mismatch(problem_);
  require(is_abandoned ||
              std::ranges::none_of(
                  values_, [](const auto& value) { return value.second.awaits_destructor; }),
          "a destructor outlasted the shutdown");
}

std::size_t ObserverCheck::nodes() const {
  return static_cast<std::size_t>(std::ranges::count_if(values_, [](const auto& value) {
    const Kind kind = value.second.kind;
    return kind != Kind::String && kind != Kind::Array && kind != Kind::WeakReference;
  }));
}

void ObserverCheck::compare_buffer(const Statistics& now) const {
  const std::uint64_t added = now.roots_buffered - compared_.roots_buffered;
  const std::uint64_t removed = now.roots_removed - compared_.roots_removed;
  const bool has_tried = now.runs != compared_.runs || now.slices != compared_.slices ||
                         now.young_passes != compared_.young_passes;
  require(has_tried || now.buffer_length + removed == compared_.buffer_length + added,
          "the root buffer's length does not follow what was added and removed");
  require(now.buffer_peak >= std::max(compared_.buffer_peak, now.buffer_length) &&
              now.buffer_peak <= std::max(compared_.buffer_peak, compared_.buffer_length + added) &&
              (added == 0 || now.buffer_peak != 0),
          "Statistics::buffer_peak is wrong");
}

void ObserverCheck::compare(const Statistics& now) {
  static constexpr std::pair<std::uint64_t Statistics::*, const char*> kTotals[] = {
      {&Statistics::allocated, "allocated"},
      {&Statistics::freed, "freed"},
      {&Statistics::destructors, "destructors"},
      {&Statistics::runs, "runs"},
      {&Statistics::slices, "slices"},
      {&Statistics::collected, "collected"},
      {&Statistics::marked_grey, "marked_grey"},
      {&Statistics::roots_buffered, "roots_buffered"},
      {&Statistics::scans_skipped, "scans_skipped"},
      {&Statistics::whitenings_skipped, "whitenings_skipped"}};
  if (problem_ != nullptr) throw Mismatch(problem_);
  // Colours do not tell these two where slices or an undone pass are among them.
  if (std::exchange(has_sliced_, false) || now.young_passes_cut != compared_.young_passes_cut) {
    heard_.scans_skipped = now.scans_skipped;
    heard_.whitenings_skipped = now.whitenings_skipped;
  }
  for (const auto& [total, name] : kTotals) {
    if (now.*total != heard_.*total)
      throw Mismatch(std::string("the observer heard otherwise than Statistics::") + name);
  }
  require(!is_collecting_ && greys_ == 0, "a collection or a young pass never ended");
  require(now.longest_pause <= now.collecting_time &&
              (now.collecting_time.count() == 0 || now.longest_pause.count() != 0),
          "the longest pause does not fit the time spent collecting");
  require(now.scratch_bytes + now.spare_bytes <= now.bytes &&
              (values_.empty() || (now.scratch_bytes != 0 && now.bytes > now.scratch_bytes)),
          "Statistics::bytes does not add up");
  compare_buffer(now);
  compared_ = now;
}

}  // namespace host
