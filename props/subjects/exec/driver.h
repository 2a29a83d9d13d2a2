// A driver's process, and the lines to and from it.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "support/process.h"

namespace cyclecheck {

struct DriverCommand {
  std::vector<std::string> arguments;
  std::string name;  // for messages
  Seconds start_limit;
  std::vector<std::string> options = {};  // each "KEY=VALUE"
  bool is_users = false;                  // so a failure may be a slip of the driver's own
  std::string preamble = {};              // what it reads before the protocol starts
};

/// One line from a driver, read word by word.
class Words {
 public:
  explicit Words(std::string_view line) : rest_(line) {}
  /// Empty at the end.
  std::string_view next();
  /// All that is left.
  std::string_view rest();

 private:
  std::string_view rest_;
};

class Driver {
 public:
  /// Starts it. Its standard error is the descriptor `errors`. Neither it nor anything that it
  /// starts outlives this object or this process. `counters` is the memory that it may fill.
  Driver(const DriverCommand& command, int errors, int counters);
  pid_t process() const { return process_->id(); }

  void send(std::string line);
  /// The next line that is not blank, valid until the next call. If the driver has died, that is a
  /// model::Violation, or while it is starting an EnvironmentError, as is its being too slow.
  Words receive();
  /// From now on its silence is the watchdog's to judge, and its death is the subject's fault.
  void has_started() { start_clock_.reset(); }

  /// For when no request is in progress: rejects it if it has written more.
  void reject_unasked_output();
  /// Ends its input, and rejects it if it then turns out to have answered more than was asked.
  /// `unanswered` is the number of requests in progress.
  void check_answers_were_in_step(int unanswered);

  /// These throw EnvironmentError, which shows the last lines: it is the driver that is wrong.
  [[noreturn]] void reject(const std::string& reason) const;
  std::int64_t number(std::string_view word) const;

 private:
  void write_all(std::string_view text);
  void read_more();
  bool read_within(int milliseconds);
  void check_start_limit();

  const DriverCommand& command_;
  int errors_;
  Descriptor to_driver_;
  Descriptor its_input_;  // kept open, so that a write to a dead driver raises no SIGPIPE
  Descriptor from_driver_;
  std::optional<Process> process_;
  std::optional<StallClock> start_clock_ = StallClock();
  std::string received_;
  std::size_t read_ = 0;  // of `received_`
};

}  // namespace cyclecheck
