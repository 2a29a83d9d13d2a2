#include "isolate/batch.h"

#include <algorithm>
#include <list>

namespace cyclecheck {
namespace {

/// Workers take turns; turn n is the shard's nth index.
struct Turns {
  std::atomic<std::uint64_t> next;
  std::atomic<std::uint64_t> end;  // lowered to a failure's turn, so that all before it still run
};

struct Ledger {
  std::uint64_t turn;
  Tally tally;
};

struct Job {
  Shared<Ledger> ledger;
  std::optional<Worker> worker;
};

std::uint64_t index_of(const Shard& shard, std::uint64_t turn) {
  return turn * shard.parts + shard.part - 1;
}

void work(const SubjectType& type, const Batch& batch, Turns& turns, Ledger& ledger,
          WorkerSide& side) {
  for (std::uint64_t turn = 0, taken = 0;; ++turn, --taken) {
    if (taken == 0) turn = turns.next.fetch_add(taken = batch.stride);
    if (turn >= turns.end) return;
    ledger.turn = turn;
    const std::optional<model::Sequence> sequence = batch.source(index_of(batch.shard, turn));
    if (!sequence) continue;
    const Verdict verdict = side.run(type, *sequence, nullptr, !batch.strict);
    ledger.tally += verdict.tally;
    if (!verdict.failure) continue;
    side.send(Message::Type::Divergence,
              pack({verdict.failure->divergence, std::to_string(index_of(batch.shard, turn))}));
  }
}

void hear(const Message& message, const Batch& batch, Turns& turns, Job& job, BatchResult& result) {
  if (message.type == Message::Type::Divergence) {
    const std::vector<std::string> fields = unpack(message.body);
    Sightings& sightings = result.divergences[fields[0]];
    ++sightings.count;
    sightings.first_index = std::min<std::uint64_t>(sightings.first_index, std::stoull(fields[1]));
    return;
  }
  const std::uint64_t index = index_of(batch.shard, job.ledger->turn);
  if (message.type == Message::Type::Verdict && (!result.failure || index < result.failed_index)) {
    result.failure = decode_verdict(message.body).failure;
    result.failed_index = index;
    turns.end = std::min(turns.end.load(), job.ledger->turn);
  }
  job.worker.reset();
}

}  // namespace

BatchResult run_batch(const SubjectType& type, const Batch& batch) {
  const Shard& shard = batch.shard;
  const std::uint64_t total =
      batch.indices / shard.parts + (shard.part <= batch.indices % shard.parts ? 1 : 0);
  const Shared<Turns> turns;
  turns->end = total;
  std::list<Job> jobs(std::min<std::uint64_t>(batch.jobs, total));
  for (Job& job : jobs) {
    job.worker.emplace([&](WorkerSide& side) { work(type, batch, *turns, *job.ledger, side); });
  }

  BatchResult result;
  const Clock::time_point start = Clock::now();
  for (bool running = true; running;) {
    std::vector<const Worker*> busy;
    result.tally = {};
    for (Job& job : jobs) {
      while (job.worker) {
        const std::optional<Message> message = job.worker->poll(batch.timeout);
        if (!message) break;
        hear(*message, batch, *turns, job, result);
      }
      if (job.worker) busy.push_back(&*job.worker);
      result.tally += job.ledger->tally;
    }
    running = !busy.empty() && !interrupted();
    if (!busy.empty() &&
        (interrupted() || (batch.time_limit && Clock::now() - start >= *batch.time_limit))) {
      result.is_complete = false;
      // Turns already taken still run, so that what ran is a prefix of the indices.
      turns->end = std::min(turns->end.load(), turns->next.load());
    }
    if (!running) break;
    if (batch.progress)
      batch.progress(result.tally, static_cast<double>(turns->next) / static_cast<double>(total));
    Worker::wait_for(busy);
  }
  return result;
}

}  // namespace cyclecheck
