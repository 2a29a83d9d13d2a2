#include "isolate/worker.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cstdio>
#include <tuple>

#include "isolate/crash.h"
#include "support/errors.h"

// Null without a sanitizer. A program that links the harness may have sent reports to a file.
extern "C" __attribute__((weak)) void __sanitizer_set_report_path(const char* path);

namespace cyclecheck {
namespace {

constexpr std::size_t kMostResidentBytes = std::size_t{2} << 30;
constexpr int kWaitMilliseconds = 25;

}  // namespace

Verdict WorkerSide::run(const SubjectType& type, const model::Sequence& sequence,
                        Listener* listener, std::function<bool(const Failure&)> survives) {
  if (ftruncate(STDERR_FILENO, 0) != 0) throw EnvironmentError("cannot empty a worker's log");
  survives_ = std::move(survives);
  vitals_.transcript.clear();
  vitals_.transcript.make_current();
  vitals_.whereabouts.clear();
  Heartbeat heartbeat(vitals_.pulse);
  std::vector<Listener*> listeners = {&heartbeat, this};
  if (listener != nullptr) listeners.insert(listeners.begin() + 1, listener);
  return run_lockstep(type, sequence, listeners);
}

void WorkerSide::event(const Scene& scene, Event event, model::Value value) {
  if (event == Event::Created || event == Event::Freed)
    vitals_.whereabouts.note(scene, event, value);
}

void WorkerSide::failed(const Scene& /*scene*/, Failure& failure, const Tally& tally) {
  if (survives_ && survives_(failure)) return;
  std::fflush(stdout);
  send(Message::Type::Verdict, encode({failure, tally}));
  _exit(0);
}

Worker::Worker(const std::function<void(WorkerSide&)>& body) {
  Descriptor child_end;
  std::tie(socket_, child_end) = socket_pair();
  fcntl(log_.get(), F_SETFL, O_APPEND);
  process_.emplace([&] {
    socket_ = Descriptor();
    dup2(Descriptor(open("/dev/null", O_RDONLY)).get(), STDIN_FILENO);
    dup2(log_.get(), STDOUT_FILENO);
    dup2(log_.get(), STDERR_FILENO);
    if (__sanitizer_set_report_path != nullptr) __sanitizer_set_report_path("stderr");
    const rlimit no_core_files{};
    setrlimit(RLIMIT_CORE, &no_core_files);
    WorkerSide side(child_end.get(), *vitals_);
    try {
      body(side);
      side.send(Message::Type::Done);
    } catch (const std::runtime_error& error) {
      side.send(Message::Type::Error, error.what());
    }
  });
}

void Worker::send(Message::Type type, std::string_view body) {
  send_message(socket_.get(), type, body);
}

/// A child whose driver has died knows only how that ended. Its report is in the log.
Message Worker::with_crash_explained(Message message) const {
  if (message.type != Message::Type::Verdict) return message;
  Verdict verdict = decode_verdict(message.body);
  if (!verdict.failure || verdict.failure->cause != model::Cause::Crashed) return message;
  Failure crash = crash_failure(log(), std::string(after(verdict.failure->subject, "died of ")));
  verdict.failure->subject = std::move(crash.subject);
  verdict.failure->site = std::move(crash.site);
  verdict.failure->former_site = std::move(crash.former_site);
  verdict.failure->detail = std::move(crash.detail);
  return {message.type, encode(verdict)};
}

Message Worker::ended_with(Failure failure) {
  process_.reset();
  failure.position = vitals_->pulse.position;
  return {Message::Type::Verdict, encode({std::move(failure), {}})};
}

std::optional<Message> Worker::poll(Seconds timeout) {
  pollfd ready{socket_.get(), POLLIN, 0};
  if (::poll(&ready, 1, 0) > 0) {
    std::optional<Message> message = receive_message(socket_.get());
    if (message && message->type == Message::Type::Error)
      throw EnvironmentError(message->body + "\n" + indented(readable_log(log()), "  "));
    if (message) return with_crash_explained(std::move(*message));
    const int status = process_->wait();
    Failure crash = crash_failure(log(), describe_status(status));
    if (was_killed(status)) crash.cause = model::Cause::Killed;
    vitals_->whereabouts.explain(crash);
    return ended_with(std::move(crash));
  }
  if (watchdog_.has_hung(vitals_->pulse, *process_, timeout)) {
    return ended_with({model::Cause::Hung, "made no progress for " + format_duration(timeout),
                       "every step ends"});
  }
  const Clock::time_point now = Clock::now();
  if (now - last_weighed_ < Seconds(0.1)) return std::nullopt;
  last_weighed_ = now;
  if (process_->resident_bytes() <= kMostResidentBytes) return std::nullopt;
  return ended_with(crash_failure("", "out-of-memory (over 2 GiB)"));
}

void Worker::wait_for(const std::vector<const Worker*>& workers) {
  std::vector<pollfd> sockets;
  sockets.reserve(workers.size());
  for (const Worker* const worker : workers) sockets.push_back({worker->socket_.get(), POLLIN, 0});
  ::poll(sockets.data(), sockets.size(), kWaitMilliseconds);
}

}  // namespace cyclecheck
