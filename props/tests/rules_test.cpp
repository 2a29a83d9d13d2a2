// Each rule, broken by a subject that is wrong on purpose.
#include "isolate/sandbox.h"
#include "report/terminal.h"
#include "wrong_subject.h"

namespace cyclecheck {
namespace {

std::optional<Failure> run(Mistake mistake, const std::string& text) {
  const bool hangs = mistake == Mistake::Hangs || mistake == Mistake::CollectsForEver;
  return Sandbox(with_mistake(mistake), hangs ? Seconds(0.3) : kDefaultTimeout).run(text).failure;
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
