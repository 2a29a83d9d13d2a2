// The built-in subject, made wrong on purpose.
#pragma once

#include <unistd.h>

#include <climits>
#include <memory>
#include <utility>

#include "helpers.h"
#include "subjects/builtin/subject.h"

namespace cyclecheck {

enum class Mistake {
  None,
  FreesWhatItMakes,
  FreesTwice,
  FreesBeforeDestructors,
  IgnoresUnset,
  DestructsTwice,
  DestructsWhatItMakes,
  SkipsDestructors,
  LosesExceptions,
  IgnoresCollect,
  IgnoresGcOff,
  MiscountsValues,
  MiscountsFrees,
  MiscountsRuns,
  StoresAnotherInteger,
  FetchesNull,
  IgnoresDetach,
  SkipsShutdown,
  FailsSelfCheck,
  Aborts,
  Exits,
  Hangs,
  CollectsForEver,
  UsesFreedMemory,
  Overflows,
  // These begin at the first `resource`.
  DestructsItsFirstValue,
  MiscountsItsFirstValue,
};

/// The built-in subject, with one mistake between it and the runner.
class Wrong final : public Subject, Events {
 public:
  Wrong(Mistake mistake, const Setup& setup, Events& events)
      : mistake_(mistake), events_(events), real_(builtin_plugin(true).create(setup, *this)) {}

  void execute(const Statement& given) override {
    Statement statement = given;
    if (is(Mistake::StoresAnotherInteger)) ++statement.integer;
    if ((is(Mistake::IgnoresUnset) && statement.op == Op::Unset) ||
        (is(Mistake::IgnoresCollect) && statement.op == Op::Collect) ||
        (is(Mistake::IgnoresGcOff) && statement.op == Op::GcOff) ||
        (is(Mistake::IgnoresDetach) && statement.op == Op::Detach)) {
      return;
    }
    if (statement.op == Op::Collect) misbehave(statement);
    real_->execute(statement);
    if (statement.op != Op::Resource || std::exchange(has_begun_, true)) return;
    if (is(Mistake::DestructsItsFirstValue)) events_.destruct(first_made_);
  }
  void shutdown() override {
    if (!is(Mistake::SkipsShutdown)) real_->shutdown();
  }
  std::uint32_t take_exception() override {
    return is(Mistake::LosesExceptions) ? 0 : real_->take_exception();
  }
  View variable(std::uint32_t variable) override { return real_->variable(variable); }
  std::uint64_t inspect(Handle value, Inspector& inspector) override {
    const bool miscounts =
        is(Mistake::MiscountsValues) || has_wronged(value, Mistake::MiscountsItsFirstValue);
    return real_->inspect(value, inspector) + (miscounts ? 1 : 0);
  }
  Statistics statistics() override {
    Statistics totals = real_->statistics();
    if (is(Mistake::MiscountsRuns)) totals.collections *= 2;
    return totals;
  }
  const char* self_check() override {
    return is(Mistake::FailsSelfCheck) ? "a free list is broken" : nullptr;
  }
  const char* known_divergence(const char* rule) override {
    return is(Mistake::FreesBeforeDestructors) && has(rule, "garbage-kept") ? "hasty" : nullptr;
  }

 private:
  bool is(Mistake mistake) const { return mistake_ == mistake; }
  bool has_wronged(Handle value, Mistake mistake) const {
    return is(mistake) && has_begun_ && value == first_made_;
  }

  void misbehave(const Statement& collect) {
    if (is(Mistake::Aborts)) std::abort();
    if (is(Mistake::Exits)) _exit(0);
    while (is(Mistake::Hangs)) pause();
    while (is(Mistake::CollectsForEver)) real_->execute(collect);
    if (is(Mistake::Overflows)) std::printf("%d", INT_MAX + static_cast<int>(mistake_));
    if (is(Mistake::UsesFreedMemory))
      std::printf("%d", *static_cast<const volatile char*>(last_freed_));
  }

  void created(Handle value, Kind kind) noexcept override {
    if (first_made_ == nullptr) first_made_ = value;
    events_.created(last_made_ = value, kind);
    if (is(Mistake::FreesWhatItMakes)) events_.freed(value);
    if (is(Mistake::DestructsWhatItMakes)) events_.destruct(value);
  }
  void freed(Handle value) noexcept override {
    events_.freed(last_freed_ = value);
    if (is(Mistake::FreesTwice)) events_.freed(value);
  }
  std::uint32_t destruct(Handle object) noexcept override {
    if (has_wronged(object, Mistake::DestructsItsFirstValue)) return 0;
    if (is(Mistake::DestructsTwice)) events_.destruct(object);
    return is(Mistake::SkipsDestructors) ? 0 : events_.destruct(object);
  }
  void collection_started() noexcept override {
    events_.collection_started();
    if (is(Mistake::FreesBeforeDestructors)) events_.freed(last_made_);
  }
  void collection_repeated() noexcept override {}
  void collection_finished(std::uint64_t freed) noexcept override {
    events_.collection_finished(freed + (is(Mistake::MiscountsFrees) ? 1 : 0));
  }
  void fetched(Handle object) noexcept override {
    events_.fetched(is(Mistake::FetchesNull) ? nullptr : object);
  }
  void note(Handle /*value*/, const char* /*text*/) noexcept override {}

  Mistake mistake_;
  Events& events_;
  bool has_begun_ = false;
  Handle first_made_ = nullptr;
  Handle last_made_ = nullptr;
  Handle last_freed_ = nullptr;
  std::unique_ptr<Subject> real_;
};

inline SubjectType with_mistake(Mistake mistake) {
  SubjectType type = subject_type(builtin_plugin(true));
  type.create = [mistake](const Setup& setup, Events& events) {
    return new Wrong(mistake, setup, events);
  };
  return type;
}

}  // namespace cyclecheck
