#include "isolate/batch.h"

#include <algorithm>
#include <list>

#include "isolate/sandbox.h"
#include "model/text.h"
#include "support/errors.h"
#include "support/output.h"

namespace cyclecheck {
namespace {

/// Workers take turns; turn n is the shard's nth index.
struct Turns {
  std::atomic<std::uint64_t> next;
  std::atomic<std::uint64_t> end;  // lowered to a failure's turn, so that all before it still run
};

/// A job's progress, which outlasts its worker.
struct Ledger {
  std::uint64_t turn;        // the one in hand
  std::uint64_t turns_left;  // that it has taken besides
  Tally tally;
  bool has_gone_on;  // its worker has, after a failure
};

struct Job {
  Shared<Ledger> ledger;
  std::optional<Worker> worker;
};

class Runner {
 public:
  Runner(const SubjectType& type, const Batch& batch) : type_(type), batch_(batch) {}

  BatchResult run() && {
    try {
      run_jobs();
    } catch (const Interrupted&) {
      result_.is_complete = false;
    } catch (const EnvironmentError& error) {
      const auto is_failing = [&](const auto& cause) {
        return !cause.second.first.is_excused(batch_.accepted, batch_.strict);
      };
      if (!result_.failure && std::ranges::none_of(result_.causes, is_failing)) throw;
      result_.is_complete = false;
      result_.has_error = true;
      warn(std::string("the run was cut short: ") + error.what());
    }
    return std::move(result_);
  }

 private:
  void run_jobs() {
    const Shard& shard = batch_.shard;
    const std::uint64_t total =
        batch_.indices / shard.parts + (shard.part <= batch_.indices % shard.parts ? 1 : 0);
    turns_->end = total;
    std::list<Job> jobs(std::min<std::uint64_t>(batch_.jobs, total));
    for (Job& job : jobs) start(job);

    for (const Clock::time_point began = Clock::now();;) {
      std::vector<const Worker*> busy;
      result_.tally = {};
      for (Job& job : jobs) {
        listen_to(job);
        if (job.worker) busy.push_back(&*job.worker);
        result_.tally += job.ledger->tally;
      }
      if (busy.empty()) break;
      if (interrupted() || (batch_.time_limit && Clock::now() - began >= *batch_.time_limit)) {
        result_.is_complete = false;
        if (interrupted()) break;
        // Turns already taken still run, so that what ran is a prefix of the indices. So does the
        // first, however slow the workers are to start.
        turns_->end = std::min(turns_->end.load(), std::max<std::uint64_t>(turns_->next, 1));
      }
      if (batch_.progress)
        batch_.progress(result_.tally,
                        static_cast<double>(turns_->next) / static_cast<double>(total));
      Worker::wait_for(busy);
    }
  }

  std::uint64_t index_of(std::uint64_t turn) const {
    return turn * batch_.shard.parts + batch_.shard.part - 1;
  }

  bool is_expected(const Failure& failure) const {
    return failure.is_excused(batch_.accepted, false);
  }

  void start(Job& job) {
    job.ledger->has_gone_on = false;
    job.worker.emplace([&](WorkerSide& side) { work(*job.ledger, side); });
  }

  void work(Ledger& ledger, WorkerSide& side) const {
    const auto survives = [&](const Failure& failure) {
      const bool does = is_expected(failure) && type_.can_go_on_after(failure);
      ledger.has_gone_on = ledger.has_gone_on || does;
      return does;
    };
    while (true) {
      ledger.turn =
          ledger.turns_left != 0 ? ledger.turn + 1 : turns_->next.fetch_add(batch_.stride);
      ledger.turns_left = (ledger.turns_left != 0 ? ledger.turns_left : batch_.stride) - 1;
      if (ledger.turn >= turns_->end) return;
      const std::optional<model::Sequence> sequence = batch_.source(index_of(ledger.turn));
      if (!sequence) continue;
      const Verdict verdict = side.run(type_, *sequence, nullptr, survives);
      ledger.tally += verdict.tally;
      if (verdict.failure)
        side.send(Message::Type::Sighting, pack({std::to_string(ledger.turn), encode(verdict)}));
    }
  }

  std::optional<Message> poll(Job& job) const {
    try {
      return job.worker->poll(batch_.timeout);
    } catch (const EnvironmentError& error) {
      throw EnvironmentError(
          fmt::format("in sequence {}: {}", grouped(index_of(job.ledger->turn) + 1), error.what()));
    }
  }

  void listen_to(Job& job) {
    while (job.worker) {
      const std::optional<Message> message = poll(job);
      if (!message) return;
      if (message->type == Message::Type::Sighting) {
        const std::vector<std::string> fields = unpack(message->body);
        sight(*decode_verdict(fields[1]).failure, std::stoull(fields[0]));
        continue;
      }
      job.worker.reset();
      if (message->type == Message::Type::Verdict) judge(job, decode_verdict(message->body));
    }
  }

  void judge(Job& job, Verdict verdict) {
    const std::uint64_t turn = job.ledger->turn;
    const Failure seen = *verdict.failure;
    const bool is_kill = seen.cause == model::Cause::Killed;
    // What an earlier failure left behind can show in any way, and a kill may have come from
    // outside, so a fresh process has the last word on a cause that is new.
    const bool has_history = job.ledger->has_gone_on || type_.has_own_process();
    if (is_kill || (has_history && !result_.causes.contains(seen.cause_name()))) {
      try {
        const std::optional<model::Sequence> sequence = batch_.source(index_of(turn));
        Verdict fresh = sequence ? Sandbox(type_, batch_.timeout).run(print(*sequence)) : Verdict{};
        if (!fresh.failure && !is_kill && job.ledger->has_gone_on) warn_of_aftermath(seen, turn);
        if (fresh.failure || is_kill || job.ledger->has_gone_on) verdict = std::move(fresh);
      } catch (const std::runtime_error&) {
        if (!is_kill && !is_expected(seen)) record(seen, turn);
        throw;
      }
    }
    if (verdict.failure && !batch_.keep_going && !is_expected(*verdict.failure))
      return record(*verdict.failure, turn);
    if (verdict.failure) sight(*verdict.failure, turn);
    if (is_kill && (!verdict.failure || verdict.failure->cause != model::Cause::Killed))
      warn_of_kill(seen);
    verdict.tally.sequences = 1;  // a crash takes its tally with it
    job.ledger->tally += verdict.tally;
    start(job);
  }

  void warn_of_aftermath(const Failure& seen, std::uint64_t turn) const {
    warn(fmt::format("it broke `{}` in a process that had gone on after a known failure, and holds "
                     "in a fresh one",
                     name_of(seen.rule())),
         "sequence " + grouped(index_of(turn) + 1));
  }

  void sight(const Failure& failure, std::uint64_t turn) {
    Sightings& seen = result_.causes[failure.cause_name()];
    if (seen.sequences++ != 0 && seen.first_index < index_of(turn)) return;
    seen.first_index = index_of(turn);
    seen.first = failure;
  }

  void record(const Failure& failure, std::uint64_t turn) {
    if (result_.failure && result_.failed_index < index_of(turn)) return;
    result_.failure = failure;
    result_.failed_index = index_of(turn);
    turns_->end = std::min(turns_->end.load(), turn);
  }

  const SubjectType& type_;
  const Batch& batch_;
  Shared<Turns> turns_;
  BatchResult result_;
};

}  // namespace

std::uint64_t BatchResult::sequences_with_causes() const {
  std::uint64_t total = 0;
  for (const auto& [name, seen] : causes) total += seen.sequences;
  return total;
}

BatchResult run_batch(const SubjectType& type, const Batch& batch) {
  return Runner(type, batch).run();
}

}  // namespace cyclecheck
