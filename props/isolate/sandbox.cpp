#include "isolate/sandbox.h"

#include "model/text.h"
#include "support/errors.h"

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

Verdict Sandbox::run(std::string_view text, const Emit& receive) {
  if (!worker_) worker_.emplace([this](WorkerSide& side) { serve(side); });
  worker_->send(Message::Type::Request, text);
  for (const bool was_interrupted = interrupted(); interrupted() == was_interrupted;) {
    const std::optional<Message> message = worker_->poll(timeout_);
    if (!message) {
      Worker::wait_for({&*worker_});
    } else if (message->type == Message::Type::Verdict) {
      Verdict verdict = decode_verdict(message->body);
      if (verdict.failure) {
        verdict.failure->log = worker_->log();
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
