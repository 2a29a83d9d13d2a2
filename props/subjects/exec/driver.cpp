#include "subjects/exec/driver.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <csignal>
#include <cstdlib>
#include <tuple>

#include "cyclecheck/counters.h"
#include "isolate/sanitizer_environment.h"
#include "isolate/transcript.h"
#include "model/violation.h"
#include "support/errors.h"

namespace cyclecheck {
namespace {

constexpr std::size_t kLongestLine = 65536;
constexpr int kPollMilliseconds = 100;
constexpr int kLeastCountersDescriptor = 10;  // a shell script may redirect those below
constexpr int kGraceMilliseconds = 2;
constexpr Seconds kTimeToEnd{0.5};
constexpr const char* kOneDone = "each request gets one `done`, after its reports";
constexpr std::string_view kByteOrderMark = "\xef\xbb\xbf";
constexpr std::string_view kBlanks = " \t\r";

/// The end that reads, and the end that writes.
std::pair<Descriptor, Descriptor> make_pipe() {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) throw EnvironmentError("cannot make a pipe");
  return {Descriptor(ends[0]), Descriptor(ends[1])};
}

/// A sanitizer in the driver then stops at its first report, unless the user has said otherwise.
void set_sanitizer_defaults() {
  for (const auto& [variable, defaults] :
       {std::pair("ASAN_OPTIONS", "handle_abort=1:"), {"UBSAN_OPTIONS", "halt_on_error=1:"}}) {
    const char* const given = std::getenv(variable);
    setenv(variable, (std::string(defaults) + (given == nullptr ? "" : given)).c_str(), 1);
  }
  pin_sanitizer_reports();
}

/// Runs the program and ends as it does. If the parent goes first, this ends the whole group, which
/// a shell in between would not.
[[noreturn]] void supervise(const std::vector<std::string>& arguments) {
  constexpr int kMostDescriptors = 1024;
  const pid_t program = fork();
  if (program == 0) {
    std::signal(SIGPIPE, SIG_DFL);
    execute(arguments);
  }
  std::signal(SIGTERM, [](int) { kill(0, SIGKILL); });
  prctl(PR_SET_PDEATHSIG, SIGTERM);
  for (int descriptor = 0; descriptor < kMostDescriptors; ++descriptor) close(descriptor);
  int status = 0;
  while (program > 0 && waitpid(program, &status, 0) < 0 && errno == EINTR) {
  }
  if (WIFSIGNALED(status)) {
    std::signal(WTERMSIG(status), SIG_DFL);
    raise(WTERMSIG(status));
  }
  _exit(program < 0 ? 127 : WEXITSTATUS(status));
}

}  // namespace

std::string_view Words::next() {
  const std::string_view all = rest();
  const std::size_t size = std::min(all.find_first_of(kBlanks), all.size());
  rest_ = all.substr(size);
  return all.substr(0, size);
}

std::string_view Words::rest() {
  rest_.remove_prefix(std::min(rest_.find_first_not_of(kBlanks), rest_.size()));
  return rest_ = rest_.substr(0, rest_.find_last_not_of(kBlanks) + 1);
}

Driver::Driver(const DriverCommand& command, int errors, int counters)
    : command_(command), errors_(errors) {
  Descriptor its_output;
  std::tie(its_input_, to_driver_) = make_pipe();
  std::tie(from_driver_, its_output) = make_pipe();
  // A driver that reads nothing must stall, and not block a write for ever.
  fcntl(to_driver_.get(), F_SETFL, O_NONBLOCK);
  Transcript::current().clear();
  process_.emplace([&] {
    dup2(its_input_.get(), STDIN_FILENO);
    dup2(its_output.get(), STDOUT_FILENO);
    dup2(errors, STDERR_FILENO);
    const int inherited = fcntl(counters, F_DUPFD, kLeastCountersDescriptor);
    setenv(CYCLECHECK_COUNTERS_VARIABLE, std::to_string(inherited).c_str(), 1);
    set_sanitizer_defaults();
    supervise(command.arguments);
  });
  write_all(command.preamble);
}

/// Returns false if nothing came, or the output has ended.
bool Driver::read_within(int milliseconds) {
  pollfd ready{from_driver_.get(), POLLIN, 0};
  if (poll(&ready, 1, milliseconds) <= 0) return false;
  std::array<char, 4096> chunk;
  const ssize_t got = read(from_driver_.get(), chunk.data(), chunk.size());
  if (got > 0) received_.append(chunk.data(), static_cast<std::size_t>(got));
  return got > 0;
}

void Driver::reject_unasked_output() {
  const std::size_t start = received_.find_first_not_of(" \t\r\n", read_);
  if (start == std::string::npos) return;
  const std::string line = received_.substr(start, received_.find_first_of("\r\n", start) - start);
  Transcript::current().add('<', line);
  reject(
      fmt::format("it wrote `{}` when it was its turn to read; {}", clipped(line, 40), kOneDone));
}

void Driver::check_answers_were_in_step(int unanswered) {
  if (unanswered == 0) {
    read_within(kGraceMilliseconds);
    reject_unasked_output();
  }
  const Transcript so_far = Transcript::current();
  const off_t log_size = lseek(errors_, 0, SEEK_END);
  to_driver_ = Descriptor();
  const Clock::time_point start = Clock::now();
  while (received_.size() < kLongestLine && Clock::now() - start < kTimeToEnd &&
         (read_within(1) || !process_->poll())) {
  }
  while (received_.size() < kLongestLine && read_within(0)) {
  }
  for (const std::string_view line : lines_of(std::string_view(received_).substr(read_))) {
    if (Words(line).rest().empty()) continue;
    Transcript::current().add('<', Words(line).rest());
    if (Words(line).next() == "done" && --unanswered < 0)
      reject(std::string("its answers had run ahead of the requests; ") + kOneDone);
  }
  // What it said as it ended has no bearing on the failure.
  Transcript::current() = so_far;
  if ((fcntl(errors_, F_GETFL) & O_APPEND) != 0 && log_size >= 0)
    std::ignore = ftruncate(errors_, log_size);
}

void Driver::send(std::string line) {
  Transcript::current().add('>', line);
  write_all(line += '\n');
}

void Driver::write_all(std::string_view text) {
  for (std::string_view left = text; !left.empty();) {
    const ssize_t written = write(to_driver_.get(), left.data(), left.size());
    if (written > 0) left.remove_prefix(static_cast<std::size_t>(written));
    if (written > 0) continue;
    if (process_->poll()) return;
    check_start_limit();
    pollfd ready{to_driver_.get(), POLLOUT, 0};
    poll(&ready, 1, kPollMilliseconds);
  }
}

void Driver::check_start_limit() {
  if (!start_clock_) return;
  if (interrupted()) throw Interrupted();
  if (start_clock_->read(process_->id()) <= command_.start_limit) return;
  throw EnvironmentError(fmt::format(
      "'{}' did not start within {}: it must answer `hello`, and flush its output\n{}",
      command_.name, format_duration(command_.start_limit), Transcript::current().text()));
}

void Driver::read_more() {
  received_.erase(0, std::exchange(read_, 0));
  if (received_.size() > kLongestLine) {
    Transcript::current().add('<', received_);
    reject("its line has no end");
  }
  pollfd ready{from_driver_.get(), POLLIN, 0};
  for (bool is_noted = received_.empty(); poll(&ready, 1, kPollMilliseconds) <= 0;) {
    if (!std::exchange(is_noted, true))
      Transcript::current().add('<', received_ + " (no line end)");
    if (process_->poll()) break;
    check_start_limit();
  }
  std::array<char, 4096> chunk;
  const ssize_t got =
      (ready.revents & POLLIN) == 0 ? 0 : read(from_driver_.get(), chunk.data(), chunk.size());
  if (got > 0) received_.append(chunk.data(), static_cast<std::size_t>(got));
  if (got > 0 || (got < 0 && errno == EINTR)) return;

  if (!received_.empty()) Transcript::current().add('<', received_);
  while (!process_->poll()) {  // it may only have closed its output
    check_start_limit();
    poll(nullptr, 0, 1);
  }
  const int status = process_->wait();
  if (start_clock_) {
    throw EnvironmentError(fmt::format(
        "'{}' ended with {} before it ran any statement:", command_.name, describe_status(status)));
  }
  throw model::Violation{was_killed(status) ? model::Cause::Killed : model::Cause::Crashed,
                         "died of " + describe_status(status), "no rule was broken before that"};
}

Words Driver::receive() {
  while (true) {
    check_start_limit();
    const std::size_t end = received_.find('\n', read_);
    if (end == std::string::npos) {
      read_more();
      continue;
    }
    Words line(std::string_view(received_).substr(read_, end - read_));
    read_ = end + 1;
    if (start_clock_ && line.rest().starts_with(kByteOrderMark))
      line = Words(line.rest().substr(kByteOrderMark.size()));
    if (line.rest().empty()) continue;
    Transcript::current().add('<', line.rest());
    return line;
  }
}

void Driver::reject(const std::string& reason) const {
  const std::string lines = Transcript::current().text();
  throw EnvironmentError(fmt::format(
      "'{}' broke the driver protocol: {}. All else that it prints belongs on standard error\n{}",
      command_.name, reason, lines.substr(0, lines.size() - 1)));
}

std::int64_t Driver::number(std::string_view word) const {
  std::int64_t value = 0;
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
  if (word.empty() || error != std::errc() || end != word.data() + word.size())
    reject(word.empty() ? "a number is missing" : "'" + clipped(word, 40) + "' is not a number");
  return value;
}

}  // namespace cyclecheck
