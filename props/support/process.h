// Other programs.
#pragma once

#include <sys/types.h>

#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "support/files.h"
#include "support/signals.h"
#include "support/stall_clock.h"
#include "support/text.h"

namespace cyclecheck {

/// A forked process, in a process group of its own. It cannot outlive this object or its parent,
/// and the group ends with it.
class Process {
 public:
  /// The child runs `body` and exits with 0, skipping all clean-up.
  explicit Process(const std::function<void()>& body);
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process();

  /// The wait status, once it has ended.
  std::optional<int> poll();
  int wait();
  void signal(int number) const;
  std::size_t resident_bytes() const;
  pid_t id() const { return pid_; }

 private:
  void reap(int flags);

  pid_t pid_;
  std::optional<int> status_;
};

/// Replaces this process with the program; exits with 127 if that fails.
[[noreturn]] void execute(const std::vector<std::string>& arguments);
/// A file with no name, in memory.
Descriptor memory_file();
std::string contents_of(const Descriptor& memory_file);
std::pair<Descriptor, Descriptor> socket_pair();
/// Whether the process ended by a signal that comes from a user or the system, not from a fault.
bool was_killed(int wait_status);
/// Such as "exit status 3" or "signal 11 (Segmentation fault)".
std::string describe_status(int wait_status);
/// The program on PATH, or at `name` itself if that has a slash.
std::optional<fs::path> find_program(const std::string& name);
unsigned default_jobs();

/// A program whose output can be read while it runs.
class RunningProgram {
 public:
  RunningProgram(const std::vector<std::string>& arguments, const std::string& input);

  /// The wait status, once it has ended.
  std::optional<int> poll() { return process_->poll(); }
  /// On a StallClock, since its start or the latest of new_lines().
  Seconds silence() { return clock_.read(process_->id()); }
  /// The whole lines that it has written since the last call.
  std::string new_lines();
  std::string output() const { return contents_of(output_); }
  std::string errors() const { return contents_of(errors_); }

 private:
  Descriptor output_ = memory_file();
  Descriptor errors_ = memory_file();
  std::optional<Process> process_;
  StallClock clock_;
  off_t read_ = 0;
  std::string unfinished_;
};

struct Finished {
  std::optional<int> status;  // a wait status; none if it timed out or this process was interrupted
  std::string output;
  std::string errors;

  bool succeeded() const { return status == 0; }
};
/// `timeout` is on a StallClock. Throws OutOfTime after `limit`, which is on the wall clock.
Finished run_program(const std::vector<std::string>& arguments, const std::string& input = {},
                     Seconds timeout = Seconds(3600), Seconds limit = Seconds::max());

}  // namespace cyclecheck
