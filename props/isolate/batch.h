// Many numbered sequences, on a few long-lived workers.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>

#include "isolate/worker.h"

namespace cyclecheck {

/// Part `part` of `parts`, counting from 1: the numbers that leave `part - 1` when divided.
struct Shard {
  std::uint64_t part = 1;
  std::uint64_t parts = 1;

  bool has(std::uint64_t index) const { return index % parts == part - 1; }
};

struct Batch {
  /// Called in the workers. It may give nothing for an index, which is then passed over.
  std::function<std::optional<model::Sequence>(std::uint64_t)> source;
  std::uint64_t indices = 0;
  Shard shard = {};
  unsigned jobs = 1;
  std::uint64_t stride = 1;  // indices that a worker takes at a time
  std::optional<Seconds> time_limit = {};
  Seconds timeout = kDefaultTimeout;
  /// A batch goes on after a known divergence, a failure whose Failure::cause_name is accepted, or
  /// with `keep_going` any failure.
  std::set<std::string> accepted = {};
  bool keep_going = false;
  bool strict = false;  // a known divergence is a failure, which no later error may hide
  /// Called now and then, with the totals and the share of the indices that is done.
  std::function<void(const Tally&, double)> progress = {};
};

/// The sequences that failed from one cause, after which the batch went on.
struct Sightings {
  std::uint64_t sequences = 0;
  std::uint64_t first_index = 0;
  Failure first;
};

struct BatchResult {
  Tally tally;  // of the sequences that ran to their end, or to a failure among `causes`
  /// The failure with the lowest index, whatever the number of jobs.
  std::optional<Failure> failure;
  std::uint64_t failed_index = 0;
  std::map<std::string, Sightings> causes;  // by Failure::cause_name
  bool is_complete = true;                  // no time limit, interrupt or error cut it short
  bool has_error = false;                   // which came after a failure, and was warned of

  std::uint64_t sequences_with_causes() const;
};

BatchResult run_batch(const SubjectType& type, const Batch& batch);

}  // namespace cyclecheck
