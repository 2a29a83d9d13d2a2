// The edges, work and bytes that a driver offers in shared memory; see cyclecheck/counters.h.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <string>

#include "cyclecheck/counters.h"
#include "isolate/shared.h"
#include "support/files.h"

namespace cyclecheck {

/// For each edge, whether it has been taken.
using ReachedEdges = std::array<bool, CYCLECHECK_MOST_EDGES>;

class DriverCounters {
 public:
  /// Makes fresh memory for a driver that is about to start, and returns its descriptor. Throws
  /// EnvironmentError.
  int renew();
  /// The driver, which is `process` or descends from it, has greeted. The first says what all
  /// offer.
  void driver_started(pid_t process);

  std::size_t edge_count() const { return edge_count_; }
  bool has_work() const { return has_work_; }
  bool has_bytes() const { return has_bytes_; }
  /// Where each edge is, as the driver wrote it.
  const std::string& locations() const { return locations_; }

  void run_started();
  void run_finished();
  /// How often the latest run took each edge.
  std::span<const std::uint8_t> hits() const { return {memory_->hits, edge_count_}; }
  /// In any run of this process, and of those that it has forked.
  ReachedEdges& reached() const { return *reached_; }

  // These wait until the driver is idle, since it may tidy up after it has answered.
  std::uint64_t work() const;
  std::uint64_t bytes() const;

 private:
  struct Unmap {
    void operator()(cyclecheck_counters* memory) const;
  };

  Descriptor file_;
  std::unique_ptr<cyclecheck_counters, Unmap> memory_;
  Shared<ReachedEdges> reached_;
  pid_t process_ = 0;
  std::size_t edge_count_ = 0;
  bool has_work_ = false;
  bool has_bytes_ = false;
  std::string locations_;
};

}  // namespace cyclecheck
