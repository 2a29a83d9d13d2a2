// Collectors that go in slices: each promise fails on a collector that breaks it, and on no other.
#include "faults/catalogue.h"
#include "faults/score.h"
#include "helpers.h"

namespace cyclecheck {
namespace {

const std::string kTracing = BUILD_DIR "/examples/tracing-example.so";

class SlicedCollectors : public CommandTest {
 protected:
  /// A driver whose `slice` runs these commands. It has one object, which `free` frees.
  static void write_driver(const std::string& slice,
                           const std::string& profile = "waive frees-at-zero") {
    write_script(
        "driver",
        "read -r; printf 'driver 1\\nsupports slices automatic-collection "
        "weak-references\\nprofile " +
            profile +
            "\\ndone\\n'\n"
            "free() { [[ $alive ]] && echo freed 1; alive=; }\n"
            "while read -r verb rest; do case $verb in begin) n=0 work=;; slice-work) work=$rest;; "
            "object) alive=1; echo created 1;; deref) echo fetched null;; shutdown) free;; "
            "slice) ((++n)); " +
            slice + ";; esac; echo done; done");
  }
  static std::string replay(int status, const std::string& text,
                            std::vector<std::string> more = {"--subject", "exec:./driver"}) {
    more.insert(more.begin(), {"replay", "-"});
    return run(status, more, "cyclecheck 3; " + text);
  }
};

TEST_F(SlicedCollectors, OldGarbageMayOutlastOnlyTheStatedNumberOfCollections) {
  const std::string text = "a = object; unset a; repeat 4 { slice }";
  const std::string frees_in_the_third =
      "echo slice-started; ((n == 3)) && free; echo slice-finished last";
  write_driver(frees_in_the_third);
  EXPECT_HAS(replay(1, text), "promise: slices-free-garbage");
  write_driver(frees_in_the_third, "waive frees-at-zero; bound collections 3");
  replay(0, text);
}

TEST_F(SlicedCollectors, AWeakReferenceMayRefuseOnlyWhatTheCollectionGoesOnToFree) {
  const std::string text = "a = object; w = weakref a; unset a; slice; b = deref w; slice";
  write_driver(
      "echo slice-started; ((n == 1)) && echo slice-finished more || { free; echo slice-finished "
      "last; }");
  replay(0, text);
  write_driver(
      "echo slice-started; ((n == 1)) && echo slice-finished more || echo slice-finished last");
  EXPECT_HAS(replay(1, text), "promise: weak-until-freed");
}

TEST_F(SlicedCollectors, TheCoreRulesHoldInASlice) {
  write_driver("echo slice-started; free; echo slice-finished more");
  EXPECT_HAS(replay(1, "a = object; slice"), "in:      a slice");
  write_driver("echo slice-started");
  EXPECT_HAS(replay(1, "slice"), "left a slice unfinished");
  write_driver("echo slice-started; echo finished");
  EXPECT_HAS(replay(1, "slice"), "a slice is running");
  write_driver("echo slice-started; echo slice-finished");
  EXPECT_HAS(replay(3, "slice"), "takes `more` or `last`");
}

TEST_F(SlicedCollectors, OneThatIgnoresItsSlicesNeverEnds) {
  write_driver(":");
  EXPECT_HAS(replay(1, "a = object; repeat 20 { slice 10 }"), "promise: slices-end");
  write_driver(
      "[[ $work == 7 && $rest == 1000 ]] && printf 'slice-started\\nslice-finished last\\n'");
  replay(0, "option slice_work 7; a = object; slice 1000");
}

TEST_F(SlicedCollectors, OneWithNoSlicesRefusesTheFile) {
  EXPECT_HAS(replay(2, "slice", {"--subject", BUILD_DIR "/examples/c-example.so"}),
             "lacks: slices");
}

TEST_F(SlicedCollectors, ProbeFindsEachPromiseOrItsLack) {
  const std::string answers = run(0, {"probe", "--subject", kTracing, "--runs", "300"});
  for (const char* const line :
       {"yes    slices-free-garbage", "yes    slices-end", "gone after 2 collections"})
    EXPECT_HAS(answers, line);
  for (const auto& [fault, promise] : {std::pair("tracing-marks-kept", "slices-free-garbage"),
                                       {"tracing-marks-for-ever", "slices-end"}})
    EXPECT_HAS(run(0, {"probe", "--fault", fault, "--runs", "0"}),
               std::string("no     ") + promise);
#ifdef CYCLECHECK_SANITIZED
  EXPECT_HAS(answers, "yes    slices-are-short");
  EXPECT_HAS(run(0, {"probe", "--fault", "tracing-sweep-not-sliced", "--runs", "0"}),
             "no     slices-are-short");
#endif
}

TEST_F(SlicedCollectors, ExhaustFindsAMissingBarrierUnlessSlicesAreLeftOut) {
  EXPECT_HAS(run(0, {"exhaust", "--objects", "2", "--slice-work", "8", "--subject", kTracing}),
             "before each move of one edge");
  EXPECT_HAS(run(1, {"exhaust", "--objects", "2", "--fault", "decrement-has-no-barrier"}),
             "FAILED: garbage-kept");
  run(0, {"exhaust", "--objects", "2", "--slice-work", "0", "--fault", "decrement-has-no-barrier"});
}

TEST_F(SlicedCollectors, AMissingBarrierIsFoundShrunkAndPictured) {
  const SubjectType type = with_fault("tracing-barrier-missing");
  const SubjectType control = with_fault(kNoTracingFault);
  const Trial trial =
      run_trial(type, {type.vocabulary()}, 1, 10'000, kDefaultTimeout, Shrink::Minimiser, &control);
  EXPECT_TRUE(trial.found);
  EXPECT_LE(trial.size, 15U);
  const fs::path file = kCorpus / "regressions/faults/tracing-barrier-missing.seq";
  EXPECT_HAS(run(1, {"replay", file, "--fault", "tracing-barrier-missing", "--trace"}),
             "slice ends");
  const std::string page = run(0, {"export", file, "--to", "html", "--subject", kTracing});
  EXPECT_HAS(page, "with a collection unfinished");
  EXPECT_HAS(page, "collector: black");
}

TEST_F(SlicedCollectors, CPythonsIncrementsAreSlicesAndOtherVersionsHaveNone) {
  const std::string python = installed("python-3.14.0");
  if (python.empty()) GTEST_SKIP() << "it needs conda";
  const std::string text =
      "a = object; a.0 = a; slice 1; unset a; repeat 3 { slice 1000 }; expect objects";
  replay(0, text, {"--python", python});
  EXPECT_HAS(replay(2, text, {"--python", installed("python")}), "lacks: slices");
}

}  // namespace
}  // namespace cyclecheck
