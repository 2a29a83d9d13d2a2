// A child process that runs subjects, so that a crash or a hang is a verdict like any other.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "isolate/channel.h"
#include "isolate/pulse.h"
#include "isolate/shared.h"
#include "isolate/transcript.h"
#include "isolate/whereabouts.h"
#include "support/process.h"

namespace cyclecheck {

/// What a worker leaves in shared memory.
struct Vitals {
  Pulse pulse;
  Whereabouts whereabouts;
  Transcript transcript;
};

/// The child's side of a Worker.
class WorkerSide final : Listener {
 public:
  WorkerSide(int socket, Vitals& vitals) : socket_(socket), vitals_(vitals) {}

  /// Returns only if the rules held, or with a failure that `survives` accepts. On any other
  /// it sends the verdict and exits, before the broken subject can crash.
  Verdict run(const SubjectType& type, const model::Sequence& sequence,
              Listener* listener = nullptr, std::function<bool(const Failure&)> survives = {});
  void send(Message::Type type, std::string_view body = {}) const {
    send_message(socket_, type, body);
  }
  std::optional<Message> receive() const { return receive_message(socket_); }

 private:
  bool follows_every_run() const override { return true; }
  void event(const Scene& scene, Event event, model::Value value) override;
  void failed(const Scene& scene, Failure& failure, const Tally& tally) override;

  int socket_;
  Vitals& vitals_;
  std::function<bool(const Failure&)> survives_;
};

class Worker {
 public:
  explicit Worker(const std::function<void(WorkerSide&)>& body);

  void send(Message::Type type, std::string_view body);
  /// The next message, if there is one now. If the child has died, has gone `timeout` without
  /// progress or has taken too much memory, that is a Verdict, and the last message.
  /// Throws EnvironmentError if the child did.
  std::optional<Message> poll(Seconds timeout);
  /// What the child has printed during its latest run.
  std::string log() const { return contents_of(log_); }
  /// What it and its driver last said to each other, if it has one.
  std::string transcript() const { return vitals_->transcript.text(); }

  /// Sleeps until one of `workers` may have a message, or for a short while.
  static void wait_for(const std::vector<const Worker*>& workers);

 private:
  Message with_crash_explained(Message message) const;
  Message ended_with(Failure failure);

  Shared<Vitals> vitals_;
  Descriptor log_ = memory_file();
  Descriptor socket_;
  std::optional<Process> process_;
  Watchdog watchdog_;
  Clock::time_point last_weighed_ = Clock::now();
};

}  // namespace cyclecheck
