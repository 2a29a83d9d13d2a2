#include "subjects/php/subject.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <set>
#include <tuple>

#include "subjects/php/divergences.h"
#include "subjects/php/driver_source.h"
#include "support/errors.h"
#include "support/process.h"

namespace cyclecheck {
namespace {

constexpr int kChannel = 3;
constexpr int kOldestVersion = 80200;
constexpr int kSequencesPerInterpreter = 2000;  // compiled code is never given back
constexpr std::size_t kLongestMessage = 2000;
constexpr int kPollMilliseconds = 100;
constexpr Seconds kStartLimit{120};

[[noreturn]] void throw_too_slow(const std::string& program) {
  throw EnvironmentError(
      fmt::format("'{}' did not start within {}", program, format_duration(kStartLimit)));
}

/// A running driver.php.
class Interpreter {
 public:
  explicit Interpreter(const std::string& program) {
    Descriptor child_end;
    std::tie(socket_, child_end) = socket_pair();
    process_.emplace([&] {
      dup2(fcntl(child_end.get(), F_DUPFD, kChannel + 1), kChannel);
      execute({program, "-n", "-d", "display_errors=stderr", "-d", "memory_limit=1G", "-d",
               "zend.exception_ignore_args=1", "-r", replaced(kDriverSource, "<?php", "")});
    });
  }

  /// Waits for the driver's greeting. Until then no statement has run, so nothing is the fault of
  /// PHP's collector. What PHP printed is in this process's own output.
  void await_start(const std::string& program) {
    pollfd ready{socket_.get(), POLLIN, 0};
    for (StallClock clock; poll(&ready, 1, kPollMilliseconds) <= 0;) {
      if (clock.read(process_->id()) > kStartLimit) throw_too_slow(program);
    }
    try {
      receive();
    } catch (const model::Violation&) {
      throw EnvironmentError(fmt::format("'{}' ended with {} before it ran any statement:", program,
                                         describe_status(process_->wait())));
    }
  }

  void send(const std::string& line) {
    ::send(socket_.get(), line.data(), line.size(), MSG_NOSIGNAL);
  }

  /// The next report: a word and a number. If PHP has died, that ends the run as a `crash`.
  std::pair<std::string, std::int64_t> receive() {
    while (unread_.find('\n') == std::string::npos) {
      std::array<char, 4096> chunk;
      const ssize_t got = recv(socket_.get(), chunk.data(), chunk.size(), 0);
      if (got > 0) unread_.append(chunk.data(), static_cast<std::size_t>(got));
      if (got > 0 || (got < 0 && errno == EINTR)) continue;
      const int status = process_->wait();
      throw model::Violation{was_killed(status) ? model::Cause::Killed : model::Cause::Crashed,
                             "died of " + describe_status(status),
                             "no rule was broken before that"};
    }
    const std::string line = unread_.substr(0, unread_.find('\n'));
    unread_.erase(0, line.size() + 1);
    const std::size_t space = line.find(' ');
    return {line.substr(0, space), space == std::string::npos ? 0 : std::stoll(line.substr(space))};
  }

  int sequences = 0;

 private:
  Descriptor socket_;
  std::optional<Process> process_;
  std::string unread_;
};

/// What the subjects of one process share.
struct Session {
  std::string program;
  std::unique_ptr<Interpreter> interpreter = {};
  InterpreterHealth health = {};

  void prepare() {
    if (interpreter && !health.has_failed && !health.is_suspect &&
        ++interpreter->sequences < kSequencesPerInterpreter)
      return;
    interpreter.reset();
    health = {};
    auto fresh = std::make_unique<Interpreter>(program);
    fresh->await_start(program);
    interpreter = std::move(fresh);
  }
};

class Php final : public Subject {
 public:
  Php(Session& session, const Setup& setup, Events& events)
      : session_(session), setup_(setup), events_(events) {}

  void execute(const Statement& statement) override {
    const auto op = static_cast<model::Op>(statement.op);
    std::string line = statement.op == Op::Integer ? "integer"
                       : statement.op == Op::Copy  ? "copy"
                       : statement.op == Op::Bind  ? "bind"
                                                   : keyword_of(op);
    line += " " + std::to_string(statement.has_destructor ? 1 : statement.integer);
    for (const Place& place : std::span(statement.places, place_count(op))) {
      line += place.variable == kThis ? " this" : " " + std::to_string(place.variable);
      for (const std::uint8_t key : std::span(place.keys, place.depth))
        line.append(".").append(setup_.keys[key]);
    }
    session_.interpreter->send(line + "\n");
    listen();
  }

  void shutdown() override { execute({Op::Collect, {}, 0, false}); }

  std::uint32_t take_exception() override {
    const auto first = std::ranges::find_if(
        thrown_, [&](std::uint32_t number) { return caught_.contains(number); });
    const std::uint32_t number = first == thrown_.end() ? 0 : *first;
    thrown_.clear();
    caught_.clear();
    return number;
  }

 private:
  /// Passes PHP's reports on until the statement is done.
  void listen() {
    while (!session_.health.has_failed) {
      const auto [word, number] = session_.interpreter->receive();
      const auto object = reinterpret_cast<Handle>(number);  // NOLINT(performance-no-int-to-ptr)
      if (word == "done") return;
      if (word == "created") events_.created(object, Kind::Object);
      if (word == "freed") events_.freed(object);
      if (word == "started") events_.collection_started();
      if (word == "repeated") events_.collection_repeated();
      if (word == "finished") events_.collection_finished(0);
      if (word == "caught") caught_.insert(static_cast<std::uint32_t>(number));
      if (word == "fetched") {
        events_.fetched(object);
        resume(0);
      }
      if (word == "destruct") resume(events_.destruct(object));
    }
  }

  void resume(std::uint32_t thrown) {
    if (thrown != 0) thrown_.push_back(thrown);
    if (!session_.health.has_failed) session_.interpreter->send(fmt::format("return {}\n", thrown));
  }

  Session& session_;
  const Setup& setup_;
  Events& events_;
  std::vector<std::uint32_t> thrown_;  // by destructors, in order
  std::set<std::uint32_t> caught_;
};

}  // namespace

SubjectType php_subject(const std::string& program) {
  if (!find_program(program)) {
    throw EnvironmentError(fmt::format(
        "cannot find '{}'; install the Debian package php-cli, or give --php PATH", program));
  }
  const Finished probe =
      run_program({program, "-n", "-r", "echo PHP_VERSION_ID, ' ', PHP_VERSION;"}, "", kStartLimit);
  if (interrupted()) throw Interrupted();
  if (!probe.status) throw_too_slow(program);
  const long version = std::strtol(probe.output.c_str(), nullptr, 10);
  if (!probe.succeeded() || version < kOldestVersion) {
    throw EnvironmentError(
        fmt::format("'{}' does not run as PHP 8.2 or later; the Debian package is php-cli. It "
                    "ended with {}\n{}",
                    program, describe_status(*probe.status),
                    indented(clipped(probe.output + probe.errors, kLongestMessage), "  ")));
  }
  const auto session = std::make_shared<Session>(Session{program});
  SubjectType type{"PHP " + std::string(after(probe.output, " ")),
                   kEverything & ~kAutomaticCollection};
  type.create = [session](const Setup& setup, Events& events) {
    return new Php(*session, setup, events);
  };
  type.prepare = [session] { session->prepare(); };
  type.match_divergences = [session, version] {
    return php_divergence_matcher(version, session->health);
  };
  return type;
}

}  // namespace cyclecheck
