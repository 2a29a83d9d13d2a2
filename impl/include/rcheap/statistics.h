#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>

namespace rcheap {

/// Totals since the heap was made, unless a member says "now".
struct Statistics {
  std::uint64_t allocated = 0;    ///< counted values made
  std::uint64_t freed = 0;        ///< counted values freed, in any way
  std::uint64_t destructors = 0;  ///< destructors started
  std::uint64_t exceptions = 0;   ///< destructors that threw

  std::uint64_t runs = 0;                      ///< collections; one in slices counts as it ends
  std::uint64_t collected = 0;                 ///< values freed while a collection or a slice ran
  std::uint64_t marked_grey = 0;               ///< values visited by trial deletion
  std::chrono::nanoseconds collecting_time{};  ///< spent in collections, destructors included
  std::chrono::nanoseconds longest_pause{};    ///< the longest whole collection or slice

  std::uint64_t roots_seen = 0;      ///< decrements that left a container with holders
  std::uint64_t roots_buffered = 0;  ///< entries added to the root buffer
  std::uint64_t roots_removed = 0;   ///< entries removed because their value died
  std::size_t buffer_length = 0;     ///< entries now
  std::size_t buffer_peak = 0;
  std::size_t threshold = 0;  ///< the length that now starts an automatic collection

  // How often each fast path was taken.
  std::uint64_t scans_skipped = 0;        ///< everything visited was garbage
  std::uint64_t whitenings_skipped = 0;   ///< everything visited was live
  std::uint64_t flat_arrays_skipped = 0;  ///< an array known to hold no container was not walked
  std::uint64_t bare_frees = 0;           ///< garbage was freed without reading its members

  std::size_t bytes = 0;          ///< taken from the system now; what the memory limit bounds
  std::size_t scratch_bytes = 0;  ///< of those, reserved for the collector's lists
  std::size_t spare_bytes = 0;    ///< of those, empty slabs kept for reuse

  std::uint64_t members_walked = 0;  ///< members, fields and entries that collections found live
  std::uint64_t native_sweeps = 0;   ///< times that a collection started from every native object
  std::uint64_t array_steps = 0;     ///< entries moved or copied, and index probes after the first
  std::uint64_t shortages = 0;       ///< collections that ran because memory was refused

  // A young pass is no collection, but counts in marked_grey, collecting_time and longest_pause.
  std::uint64_t young_passes = 0;
  std::uint64_t freed_young = 0;         ///< values freed while one ran
  std::uint64_t old_values_skipped = 0;  ///< edges at which one stopped
  std::uint64_t whole_sweeps = 0;    ///< collections that went through the heap in memory's order
  std::uint64_t direct_objects = 0;  ///< objects that went straight into an open slab
  std::uint64_t field_lists = 0;  ///< native objects that were marked with no call for each field

  // Work is in values and members visited.
  std::uint64_t slices = 0;
  std::uint64_t slice_work = 0;     ///< of all slices
  std::uint64_t longest_slice = 0;  ///< the most work of one
  std::uint64_t confirmations =
      0;  ///< times that garbage was tried again, as containers may have moved
  std::uint64_t young_passes_cut = 0;  ///< those that were undone, since they outgrew a slice
};

}  // namespace rcheap
