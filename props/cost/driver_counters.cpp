#include "cost/driver_counters.h"

#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <utility>

#include "support/errors.h"
#include "support/process.h"

namespace cyclecheck {

void DriverCounters::Unmap::operator()(cyclecheck_counters* memory) const {
  munmap(memory, sizeof *memory);
}

int DriverCounters::renew() {
  file_ = memory_file();
  void* const memory =
      ftruncate(file_.get(), sizeof *memory_) != 0
          ? nullptr
          : mmap(nullptr, sizeof *memory_, PROT_READ | PROT_WRITE, MAP_SHARED, file_.get(), 0);
  if (memory == nullptr || memory == MAP_FAILED)  // NOLINT(performance-no-int-to-ptr)
    throw EnvironmentError("cannot share memory with a driver");
  memory_.reset(static_cast<cyclecheck_counters*>(memory));
  return file_.get();
}

void DriverCounters::driver_started(pid_t process) {
  if (std::exchange(process_, process) != 0) return;
  edge_count_ = std::min<std::uint64_t>(memory_->edges, CYCLECHECK_MOST_EDGES);
  has_work_ = memory_->work != 0;
  has_bytes_ = memory_->bytes != 0;
  locations_.assign(memory_->locations, strnlen(memory_->locations, sizeof memory_->locations));
}

void DriverCounters::run_started() { std::fill_n(memory_->hits, edge_count_, 0); }

void DriverCounters::run_finished() {
  for (std::size_t edge = 0; edge < edge_count_; ++edge) {
    if (memory_->hits[edge] != 0) (*reached_)[edge] = true;
  }
}

std::uint64_t DriverCounters::work() const {
  if (has_work_) wait_until_asleep(process_);
  return has_work_ ? memory_->work : 0;
}

std::uint64_t DriverCounters::bytes() const {
  if (has_bytes_) wait_until_asleep(process_);
  return has_bytes_ ? memory_->bytes : 0;
}

}  // namespace cyclecheck
