// Each rule, broken by a subject that is wrong on purpose.
#include <unistd.h>

#include <climits>
#include <memory>

#include "helpers.h"
#include "isolate/sandbox.h"
#include "report/terminal.h"
#include "subjects/builtin/subject.h"

namespace cyclecheck {
namespace {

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
  }
  void shutdown() override {
    if (!is(Mistake::SkipsShutdown)) real_->shutdown();
  }
  std::uint32_t take_exception() override {
    return is(Mistake::LosesExceptions) ? 0 : real_->take_exception();
  }
  View variable(std::uint32_t variable) override { return real_->variable(variable); }
  std::uint64_t inspect(Handle value, Inspector& inspector) override {
    return real_->inspect(value, inspector) + (is(Mistake::MiscountsValues) ? 1 : 0);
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
    events_.created(last_made_ = value, kind);
    if (is(Mistake::FreesWhatItMakes)) events_.freed(value);
    if (is(Mistake::DestructsWhatItMakes)) events_.destruct(value);
  }
  void freed(Handle value) noexcept override {
    events_.freed(last_freed_ = value);
    if (is(Mistake::FreesTwice)) events_.freed(value);
  }
  std::uint32_t destruct(Handle object) noexcept override {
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
  Handle last_made_ = nullptr;
  Handle last_freed_ = nullptr;
  std::unique_ptr<Subject> real_;
};

std::optional<Failure> run(Mistake mistake, const std::string& text) {
  SubjectType type = subject_type(builtin_plugin(true));
  type.create = [mistake](const Setup& setup, Events& events) {
    return new Wrong(mistake, setup, events);
  };
  const bool hangs = mistake == Mistake::Hangs || mistake == Mistake::CollectsForEver;
  return Sandbox(type, hangs ? Seconds(0.3) : kDefaultTimeout).run(text).failure;
}

/// The sequence holds without the mistake, and with it breaks `rule` at `line`.
Failure expect_broken(const char* rule, Mistake mistake, const std::string& text,
                      std::uint32_t line) {
  EXPECT_FALSE(run(Mistake::None, text));
  Failure failure = run(mistake, text).value_or(Failure{model::Cause::Unexpected, "nothing"});
  EXPECT_STREQ(name_of(failure.rule()), rule) << failure.subject;
  EXPECT_EQ(failure.position.line, line) << failure.subject;
  return failure;
}

const std::string kRing = "a = object\na.self = a\nunset a\ncollect\n";
const std::string kMortal = "routine R {}\na = object R\nunset a\n";

TEST(Rule, LiveFreed) {
  EXPECT_EQ(expect_broken("live-freed", Mistake::FreesWhatItMakes, kRing, 1).model,
            "it is reachable: a -> object 1");
}

TEST(Rule, AFreeBeforeAPendingDestructorIsNoLeakAndAPluginMayStillKnowItAsOne) {
  const Failure failure =
      expect_broken("live-freed", Mistake::FreesBeforeDestructors,
                    "routine R {}\na = object R\na.0 = a\na.1 = object\nunset a\ncollect\n", 6);
  EXPECT_EQ(headline(failure),
            "live-freed at line 6 (known divergence hasty): a value that a pending destructor "
            "reaches was freed");
}

TEST(Rule, DoubleFree) { expect_broken("double-free", Mistake::FreesTwice, kRing, 4); }

TEST(Rule, NotPrompt) {
  expect_broken("not-prompt", Mistake::IgnoresUnset, "a = string\nunset a\n", 2);
}

TEST(Rule, Destructor) {
  expect_broken("destructor", Mistake::DestructsTwice, kMortal, 3);
  expect_broken("destructor", Mistake::DestructsWhatItMakes, kMortal, 2);
  expect_broken("destructor", Mistake::SkipsDestructors, kMortal, 3);
  expect_broken("destructor", Mistake::LosesExceptions,
                "routine R {\nthrow\n}\na = object R\nunset a\n", 5);
}

TEST(Rule, GarbageKept) {
  expect_broken("garbage-kept", Mistake::IgnoresCollect, kRing, 4);
  expect_broken("garbage-kept", Mistake::IgnoresGcOff, "option root_buffer 1\ngc off\n" + kRing, 5);
}

TEST(Rule, Count) {
  expect_broken("count", Mistake::MiscountsValues, kRing, 1);
  expect_broken("count", Mistake::MiscountsFrees, kRing, 4);
  expect_broken("count", Mistake::MiscountsRuns, kRing, 4);
}

TEST(Rule, Contents) {
  expect_broken("contents", Mistake::StoresAnotherInteger, "a = 1\n", 1);
  expect_broken("contents", Mistake::StoresAnotherInteger, "a = array\na.0 = 1\n", 2);
  expect_broken("contents", Mistake::StoresAnotherInteger, "a = object\na.x = 1\n", 2);
}

TEST(Rule, Weak) {
  expect_broken("weak", Mistake::FetchesNull, "a = object\nw = weakref a\nb = deref w\n", 3);
  expect_broken("weak", Mistake::IgnoresDetach,
                "a = object\nm = weakmap\nattach m a m\ndetach m a\n", 4);
}

TEST(Rule, Shutdown) {
  expect_broken("shutdown", Mistake::SkipsShutdown, "a = object\na.self = a\n", 0);
}

TEST(Rule, Invariant) { expect_broken("invariant", Mistake::FailsSelfCheck, kRing, 1); }

TEST(Rule, Expect) {
  for (const char* const line : {"expect objects", "expect destructed 1", "expect refcount a 2"}) {
    EXPECT_EQ(run(Mistake::None, std::string("a = object\n") + line).value_or(Failure{}).rule(),
              model::Rule::Expect)
        << line;
  }
}

TEST(Rule, Crash) {
  expect_broken("crash", Mistake::Aborts, kRing, 4);
  expect_broken("crash", Mistake::Exits, kRing, 4);
}

#ifdef CYCLECHECK_SANITIZED
TEST(Rule, ASanitizerReportIsACrashWithItsKindAndFrames) {
  const Failure failure =
      expect_broken("crash", Mistake::UsesFreedMemory, "a = array\nunset a\ncollect\n", 3);
  EXPECT_HAS(failure.detail, "use-after-poison");
  EXPECT_HAS(failure.detail, "misbehave");
  EXPECT_EQ(failure.model, "the address is at offset 0 from array #1, which was freed at line 2");
  EXPECT_HAS(failure.log, "AddressSanitizer");
  EXPECT_HAS(expect_broken("crash", Mistake::Overflows, kRing, 4).detail,
             "signed integer overflow");
}
#endif

TEST(Rule, Hang) {
  expect_broken("hang", Mistake::Hangs, kRing, 4);
  expect_broken("hang", Mistake::CollectsForEver, kRing, 4);
}

}  // namespace
}  // namespace cyclecheck
