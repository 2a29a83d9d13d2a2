// How a process that runs a subject shows, in shared memory, that it is getting on.
#pragma once

#include <atomic>
#include <cstdint>

#include "lockstep/listener.h"
#include "support/process.h"

namespace cyclecheck {

struct Pulse {
  std::atomic<std::uint64_t> beats;
  std::atomic<bool> in_subject;  // only then can it hang
  Position position;             // for when it dies
};

/// Keeps a Pulse through one run. Starting the subject's process is not part of a run.
class Heartbeat : public Listener {
 public:
  explicit Heartbeat(Pulse& pulse) : pulse_(pulse) { pulse.position = {}; }
  ~Heartbeat() override { pulse_.in_subject = false; }

  bool follows_every_run() const override { return true; }
  void started(const Scene& scene) override {
    beat(scene);
    pulse_.in_subject = true;
  }
  void statement_started(const Scene& scene, const model::Statement& /*statement*/) override {
    beat(scene);
  }
  void implicit_started(const Scene& scene, const model::Statement& /*statement*/) override {
    beat(scene);
  }
  // A subject that collects for ever must count as hung, so only what can run out is progress.
  void event(const Scene& scene, Event event, model::Value /*value*/) override {
    pulse_.position = scene.position;
    if (event < Event::CollectionStarted || event > Event::SliceFinished) beat(scene);
  }

 private:
  void beat(const Scene& scene) {
    pulse_.position = scene.position;
    pulse_.beats.store(pulse_.beats.load(std::memory_order_relaxed) + 1, std::memory_order_relaxed);
  }

  Pulse& pulse_;
};

/// Reads another process's Pulse.
class Watchdog {
 public:
  /// Whether `process` has gone `timeout` without a beat. Call it several times a second.
  bool has_hung(const Pulse& pulse, const Process& process, Seconds timeout) {
    const std::uint64_t beats = pulse.beats;
    if (std::exchange(beats_seen_, beats) != beats || !pulse.in_subject) stall_.restart();
    return stall_.read(process.id()) > timeout;
  }

 private:
  std::uint64_t beats_seen_ = 0;
  StallClock stall_;
};

}  // namespace cyclecheck
