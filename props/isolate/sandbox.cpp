#include "isolate/sandbox.h"

#include "model/text.h"
#include "support/errors.h"
#include "support/output.h"

namespace cyclecheck {

void Sandbox::serve(WorkerSide& side) const {
  while (const std::optional<Message> request = side.receive()) {
    const std::unique_ptr<Listener> listener =
        watch_ ? watch_([&](const std::string& text) { side.send(Message::Type::Text, text); })
               : nullptr;
    side.send(Message::Type::Verdict,
              encode(side.run(type_, model::parse(request->body), listener.get())));
  }
}

void warn_of_kill(const Failure& killed) {
  warn("a process was killed from outside: it " + killed.subject +
       ", and its sequence was run again. The machine may be short of memory");
}

Verdict Sandbox::run(std::string_view text, const Emit& receive, Seconds limit) {
  const auto is_kill = [](const Verdict& verdict) {
    return verdict.failure && verdict.failure->cause == model::Cause::Killed;
  };
  Verdict first = run_once(text, receive, limit);
  if (!is_kill(first)) return first;
  Verdict second = run_once(text, receive, limit);
  if (!is_kill(second)) warn_of_kill(*first.failure);
  return second;
}

Verdict Sandbox::run_once(std::string_view text, const Emit& receive, Seconds limit) {
  const Clock::time_point start = Clock::now();
  if (!worker_) worker_.emplace([this](WorkerSide& side) { serve(side); });
  worker_->send(Message::Type::Request, text);
  for (const bool was_interrupted = interrupted(); interrupted() == was_interrupted;) {
    std::optional<Message> message;
    try {
      if (Clock::now() - start > limit) throw OutOfTime();
      message = worker_->poll(timeout_);
    } catch (const std::runtime_error&) {
      worker_.reset();
      throw;
    }
    if (!message) {
      Worker::wait_for({&*worker_});
    } else if (message->type == Message::Type::Verdict) {
      Verdict verdict = decode_verdict(message->body);
      if (verdict.failure) {
        const bool shows = verdict.failure->rule() >= model::Rule::Crash ||
                           (type_.shows_conversation && !verdict.failure->is_of_whole_run());
        verdict.failure->log = (shows ? worker_->transcript() : "") + worker_->log();
        worker_.reset();
      }
      return verdict;
    } else if (receive) {
      receive(message->body);
    }
  }
  worker_.reset();
  throw Interrupted();
}

}  // namespace cyclecheck
