// What a driver offers besides its reports: edges, work and bytes, repeats, and zeal.
#include "helpers.h"
#include "lockstep/lockstep.h"
#include "model/text.h"

namespace cyclecheck {
namespace {

class Counters : public CommandTest {
 protected:
  static std::string replay(int status, const std::string& subject, const std::string& text) {
    return run(status, {"replay", "-", "--subject", subject}, "cyclecheck 2\n" + text);
  }
  static Tally tally_of(const Target& target, const std::string& text) {
    const Verdict verdict =
        run_lockstep(load_subject(target), model::parse("cyclecheck 2\n" + text));
    EXPECT_EQ(verdict.failure.value_or(Failure{}).subject, "");
    return verdict.tally;
  }
};

#ifdef COUNTED_DRIVER
const std::string kCounted = "exec:'" COUNTED_DRIVER "'";

TEST_F(Counters, TheLinesThatNoSequenceReachedAreListed) {
  EXPECT_HAS(
      run(0, {"check", "--subject", kCounted, "--seed", "1", "--runs", "30", "--no-regressions"}),
      " lines that have edges; the others are in cyclecheck-out/unreached.txt");
  const std::string list = read_file("cyclecheck-out/unreached.txt");
  EXPECT_HAS(list, "// only a leak comes here");
  EXPECT_LACKS(list, "marked.insert(object)");
}

TEST_F(Counters, ADriversLeakIsFound) {
  const std::string text = "a = object; unset a; collect";
  EXPECT_LACKS(replay(0, kCounted, text), "leak, growth");
  EXPECT_HAS(replay(1, kCounted + " leak", text), "kept 100 more bytes after each run");
}

TEST_F(Counters, ADriversQuadraticWorkIsFoundAndPlotted) {
  const std::string workload = "repeat 70 scaled { t = object; t.next = h; h = t }";
  replay(0, kCounted, workload);
  const std::string report = replay(1, kCounted + " quadratic", workload);
  EXPECT_HAS(report, "cause: growth/work");
  EXPECT_HAS(report, "work so far: o as written, * at 10 times the size");
}

TEST_F(Counters, ARepeatIsSentOnceForAsLongAsItsTurnsAreAlike) {
  replay(0, "exec:tee requests | '" COUNTED_DRIVER "'",
         "repeat 1000 { t = object; t.next = h; h = t }; unset t\n"
         "repeat 1500 { h = h.next }; collect; expect objects");
  const std::string requests = read_file("requests");
  EXPECT_HAS(requests, "repeat 256 3\nobject 0\ncopy 0.next 1\ncopy 1 0\n");
  EXPECT_LT(lines_of(requests).size(), 1500U);
}
#endif

TEST_F(Counters, ADriverInAnyLanguageCanNameItsEdges) {
  write_file("source.c", "int taken;\n  int missed;\n");
  write_script("driver", R"(
put() { printf "$2" | dd of="/dev/fd/$CYCLECHECK_COUNTERS" bs=1 seek="$1" conv=notrunc status=none; }
put 0 '\2'; put 65560 'source.c:1\nsource.c:2\n'
read -r; printf 'driver 1\ndone\n'
while read -r verb _; do [[ $verb != collect ]] || put 24 '\1'; echo done; done)");
  write_file("regressions/one.seq", "collect\n");
  EXPECT_HAS(run(0, {"check", "--subject", "exec:./driver", "--runs", "0", "--regressions",
                     "regressions"}),
             "reached 1 of the 2 lines");
  EXPECT_HAS(read_file("cyclecheck-out/unreached.txt"), "\nsource.c:2: int missed;\n");
}

TEST_F(Counters, PhpPassesItsOwnThresholdInOneRepeat) {
  const Tally tally = tally_of({"php"}, "repeat 10100 { a = object; a.0 = a }");
  EXPECT_EQ(tally[Fact::AutomaticCollection].total, 1U);
  EXPECT_GT(tally[Gap::SkimmedEvent].total, 9000U);
}

TEST_F(Counters, ARoutineEndsTheDriversRepeatAndTheRestIsStillRight) {
  // The 300th turn frees an object whose destructor empties the list that is being drained.
  for (const char* const runtime : {"php", "python"}) {
    const Tally tally = tally_of({runtime}, R"(
        routine R { h = null }
        repeat 400 { t = object; t.next = h; h = t }
        t = object R; t.next = h; h = t
        repeat 299 { t = object; t.next = h; h = t }; unset t
        repeat 600 { h = h.next; u = object }
        expect objects 1300)");
    EXPECT_EQ(tally[Fact::Destructor].total, 1U) << runtime;
  }
}

TEST_F(Counters, WhatGoesWrongInADriversRepeatIsStillFound) {
  write_file("mine.py", R"(
class OfLateLeak(OfList):
    made = []
    @staticmethod
    def make(cls, mark, size):
        OfLateLeak.made.append(mark if len(OfLateLeak.made) == 500 else None)
        return OfList.make(list, mark, size)
)");
  EXPECT_HAS(run(1, {"replay", "-", "--subject", "python", "--subject-option", "kinds=mine.py"},
                 "cyclecheck 2; repeat 1000 { a = holder LateLeak }"),
             "without freeing object 501\n");
}

TEST_F(Counters, ZealCollectsAtEveryChance) {
  const std::string steps = "\nrepeat 20 { a = object; a.0 = a }";
  for (const char* const runtime : {"php", "python"}) {
    const auto collections = [&](const std::string& size) {
      const std::string text = std::string("option root_buffer ").append(size).append(steps);
      return tally_of({runtime}, text)[Fact::AutomaticCollection].total;
    };
    EXPECT_GE(collections("0"), 19U) << runtime;
    EXPECT_GT(collections("0"), collections("1")) << runtime;
    EXPECT_HAS(run(0, {"check", "--subject", runtime, "--zeal", "--no-regressions", "--seed",
                       std::to_string(test_seed()), "--runs", "40"}),
               " --zeal");
  }
  write_script("driver", "read -r; printf 'driver 1\\nname tiny\\ndone\\n'; cat");
  EXPECT_HAS(run(2, {"check", "--zeal", "--subject", "exec:./driver"}),
             "--zeal: tiny lacks control of automatic collection");
  EXPECT_HAS(run(2, {"replay", "-"}, "option root_buffer 0"), "the buffer size");
}

TEST_F(Counters, WithTheInspectorPhpShowsCountsAndContents) {
  write_file("mine.php", R"(
final class OfTwice extends Holder
{
    public const IS_CLASS = false;
    public static function make(string $class, int $size): object { return new SplObjectStorage(); }
    public static function get(object $h, int $i): mixed { return $h[storage_key($i)][0] ?? null; }
    public static function set(object $h, int $i, mixed $v): void { $h[storage_key($i)] = [$v, $v]; }
})");
  const std::string inspector = "flag=-dextension=" BUILD_DIR "/props/tests/types/inspector.so";
  EXPECT_HAS(run(0, {"check", "--subject", "php", "--subject-option", inspector, "--seed",
                     std::to_string(test_seed()), "--runs", "100", "--no-regressions"}),
             "not checked on this subject: count (the statistics), invariant");
  EXPECT_HAS(run(1,
                 {"replay", "-", "--subject", "php", "--subject-option", inspector,
                  "--subject-option", "kinds=mine.php"},
                 "cyclecheck 2; a = holder Twice; a.0 = object"),
             "object 2 has a count of 2");
}

/// These build an interpreter, which takes minutes.
class NightlyChecked : public CommandTest {
 protected:
  static std::string checked(const std::string& runtime) {
    const Finished finished = run_program({SOURCE_DIR "/ci/runtime", runtime + "-checked"});
    EXPECT_TRUE(finished.succeeded()) << finished.errors;
    return finished.output.substr(0, finished.output.find('\n'));
  }
};

TEST_F(NightlyChecked, PhpsQuadraticCollectionIsGrowthWithAPlot) {
  const std::string file = SOURCE_DIR "/props/subjects/php/known/live-graph-walked-again/show.seq";
  const std::string report = run(1, {"replay", file, "--php", checked("php"), "--strict"});
  EXPECT_HAS(report, "FAILED: growth (known divergence live-graph-walked-again)");
  EXPECT_HAS(report, "work so far: o as written, * at 10 times the size");
}

TEST_F(NightlyChecked, EachIsSteeredByItsCollectorAndHooks) {
  for (const auto& [runtime, file] : {std::pair<std::string, const char*>("php", "/zend_gc.c "),
                                      {"python", "/gcmodule.c "},
                                      {"quickjs", "/quickjs.c "}}) {
    run(0, {"check", "--" + runtime, checked(runtime), "--seed", "1", "--runs", "100"});
    EXPECT_HAS(read_file("cyclecheck-out/unreached.txt"), file);
  }
}

}  // namespace
}  // namespace cyclecheck
