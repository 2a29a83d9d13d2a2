#include "isolate/worker.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstdio>

#include "isolate/crash.h"
#include "support/errors.h"

namespace cyclecheck {
namespace {

constexpr std::size_t kMostResidentBytes = std::size_t{2} << 30;
constexpr int kWaitMilliseconds = 25;

}  // namespace

Verdict WorkerSide::run(const SubjectType& type, const model::Sequence& sequence,
                        Listener* listener, bool survive_divergence) {
  if (ftruncate(STDERR_FILENO, 0) != 0) throw EnvironmentError("cannot empty a worker's log");
  survive_divergence_ = survive_divergence;
  pulse_.position = {};
  ++pulse_.beats;
  pulse_.in_subject = true;
  Verdict verdict = run_lockstep(
      type, sequence,
      listener != nullptr ? std::vector<Listener*>{listener, this} : std::vector<Listener*>{this});
  pulse_.in_subject = false;
  return verdict;
}

void WorkerSide::beat(const Scene& scene) {
  pulse_.position = scene.position;
  pulse_.beats.store(pulse_.beats.load(std::memory_order_relaxed) + 1, std::memory_order_relaxed);
}

// A subject that collects for ever must count as hung, so only what can run out is progress.
void WorkerSide::event(const Scene& scene, Event event, model::Value /*value*/) {
  if (event != Event::CollectionStarted && event != Event::CollectionRepeated &&
      event != Event::CollectionFinished)
    beat(scene);
}

void WorkerSide::failed(const Scene& /*scene*/, Failure& failure, const Tally& tally) {
  if (survive_divergence_ && !failure.divergence.empty()) return;
  std::fflush(stdout);
  send(Message::Type::Verdict, encode({failure, tally}));
  _exit(0);
}

Worker::Worker(const std::function<void(WorkerSide&)>& body) {
  std::array<int, 2> ends{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
    throw EnvironmentError("cannot make a socket for a worker");
  }
  socket_ = Descriptor(ends[0]);
  const Descriptor child_end(ends[1]);
  fcntl(log_.get(), F_SETFL, O_APPEND);
  process_.emplace([&] {
    close(ends[0]);
    dup2(log_.get(), STDOUT_FILENO);
    dup2(log_.get(), STDERR_FILENO);
    const rlimit no_core_files{};
    setrlimit(RLIMIT_CORE, &no_core_files);
    WorkerSide side(child_end.get(), *pulse_);
    try {
      body(side);
      side.send(Message::Type::Done);
    } catch (const EnvironmentError& error) {
      side.send(Message::Type::Error, error.what());
    }
  });
}

void Worker::send(Message::Type type, std::string_view body) {
  send_message(socket_.get(), type, body);
}

Message Worker::ended_with(Failure failure) {
  process_.reset();
  failure.position = pulse_->position;
  return {Message::Type::Verdict, encode({std::move(failure), {}})};
}

std::optional<Message> Worker::poll(Seconds timeout) {
  pollfd ready{socket_.get(), POLLIN, 0};
  if (::poll(&ready, 1, 0) > 0) {
    std::optional<Message> message = receive_message(socket_.get());
    if (message && message->type == Message::Type::Error) throw EnvironmentError(message->body);
    if (message) return message;
    const std::string ending = describe_status(process_->wait());
    return ended_with(crash_failure(log(), ending));
  }
  const Clock::time_point now = Clock::now();
  if (const std::uint64_t beats = pulse_->beats; beats != beats_seen_ || !pulse_->in_subject) {
    beats_seen_ = beats;
    last_beat_ = now;
  }
  if (now - last_beat_ > timeout) {
    return ended_with(
        {model::Rule::Hang, "made no progress for " + format_duration(timeout), "every step ends"});
  }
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
