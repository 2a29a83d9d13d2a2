// A report shows the cause.
#include "helpers.h"
#include "isolate/crash.h"

namespace cyclecheck {
namespace {

using Report = CommandTest;

std::size_t occurrences(const std::string& text, const std::string& part) {
  return (text.size() - replaced(text, part, "").size()) / part.size();
}

TEST_F(Report, APanicMessageHeadsItHoweverLongTheBacktrace) {
  make_trouble("panics");
  const std::string report = run(1, {"replay", "-", "--subject", kTroubled}, "a = resource\n");
  EXPECT_HAS(report,
             "FAILED: crash at line 1: thread 'main' panicked at src/cc.rs:40:9: the count is "
             "already zero\n");
  EXPECT_HAS(report, "cause: crash/died: panic at src/cc.rs: the count is already zero\n");
  EXPECT_HAS(report, "chatter 0\n");
  EXPECT_HAS(report, " lines left out)\n");
}

TEST(CrashCause, HasRustsNamesDemangledAndStillMatchesThoseOfTheLastRelease) {
  for (const auto& [function, former] :
       {std::pair<std::string, std::string>("<cc::Node<T> as cc::Trace>::trace", "::trace"),
        {"_$LT$cc..Node$LT$T$GT$$u20$as$u20$cc..Trace$GT$::trace::h0123456789abcdef", ""},
        {"cc::Node::trace::h0123456789abcdef", ""}}) {
    const Failure failure = crash_failure(
        "==1==ERROR: AddressSanitizer: heap-use-after-free on address\n    #0 0x1 in " + function +
            " cc.rs:4:1\n",
        "");
    EXPECT_EQ(failure.subject, "died of heap-use-after-free in cc::Node::trace");
    EXPECT_EQ(failure.cause_name(), "crash/died: heap-use-after-free in trace");
    EXPECT_TRUE(failure.is_named("crash/died: heap-use-after-free in " +
                                 (former.empty() ? function : former)));
  }
}

TEST(LastWords, AreTheSubjectsOwnReasonAndNotWhatFollowsFromIt) {
  EXPECT_EQ(last_words("x: gc.c:7: scan: Assertion `n > 0' failed.\nfatal: again\n"),
            "x: gc.c:7: scan: Assertion `n > 0' failed.");
  EXPECT_EQ(last_words("terminate called after throwing an instance of 'E'\n  what():  no root\n"),
            "what():  no root");
  EXPECT_EQ(last_words(
                "bad edge\nAddressSanitizer:DEADLYSIGNAL\n==1==ERROR: AddressSanitizer: ABRT on\n"),
            "bad edge");
  EXPECT_EQ(last_words("chatter\n==1==ERROR: AddressSanitizer: SEGV on\nfatal\n"), "");
}

TEST(CrashCause, NamesATypeAsEveryCompilerDoes) {
  const auto failure = [](const std::string& type) {
    return crash_failure("a.cpp:1:1: runtime error: null pointer of type '" + type + "'\n", "");
  };
  const Failure scoped = failure("const gc::Box<gc::detail::Cell>");
  EXPECT_EQ(scoped.cause_name(), "crash/died: null pointer of type 'const Box<Cell>'");
  EXPECT_TRUE(scoped.is_named(failure("const Box<Cell>").cause_name()));
  EXPECT_TRUE(
      scoped.is_named("crash/died: null pointer of type 'const gc::Box<gc::detail::Cell>'"));
}

TEST_F(Report, AFailureThatOnlyShutdownShowsSaysWhatShutdownDid) {
  EXPECT_HAS(run(1, {"replay", "-", "--fault", "count-compare"},
                 "routine R {\nkeep = this\nunset this.0\n}\nx = object R\nx.0 = x\n"),
             "| (shutdown: unset keep, unset x, collect)\n");
}

#ifdef CYCLECHECK_SANITIZED
TEST_F(Report, ACrashNamesARealFunctionAndItsPictureMarksTheValue) {
  write_file("a.seq", "a = object\na = object\na = object\na.0 = object\nunset a\n");
  const std::string report = run(1, {"replay", "a.seq", "--fault", "freed-stays-buffered"});
  EXPECT_HAS(report, "crash at line 5: the subject died of use-after-poison in rcheap::");
  EXPECT_HAS(report, "cause: crash/died: use-after-poison in colour_of\n");
  EXPECT_HAS(report, "from object 4, which was freed at line 5");
  EXPECT_HAS(run(0, {"export", "a.seq", "--fault", "freed-stays-buffered", "--to", "dot"}),
             "THE CRASH TOUCHED IT");
}
#endif

TEST_F(Report, ThePictureOfACrashWithNoAddressMarksWhatWasInUse) {
  make_trouble("panics");
  EXPECT_HAS(run(0, {"export", "-", "--subject", kTroubled, "--to", "dot"},
                 "b = object\na = object\na.0 = resource\n"),
             R"(object 2\nlive, count 1\nIN USE AT THAT MOMENT)");
}

TEST_F(Report, ALargeHeapIsDrawnAroundTheFailureAndThePageSaysHowToReplayIt) {
  std::string text = "routine R {\nkeep = this\nunset this.0\n}\nlist = object\n";
  for (int i = 0; i < 300; ++i) text += "n = object\nn.next = list\nlist = n\n";
  write_file("big one.seq", text + "x = object R\nx.0 = x\nx.near = list\nunset x\ncollect\n");
  const std::string dot =
      run(0, {"export", "big one.seq", "--fault", "count-compare", "--to", "dot"});
  EXPECT_HAS(dot, R"(object 302\nresurrected, count 1)");
  EXPECT_HAS(dot, "THE SUBJECT FREED IT");
  EXPECT_HAS(dot, R"("object 302" -> "object 301" [label="near"])");
  EXPECT_HAS(dot, "297 more values");
  EXPECT_EQ(occurrences(dot, ", count "), 5U);

  const std::string page =
      run(0, {"export", "big one.seq", "--fault", "count-compare", "--to", "html"});
  EXPECT_LT(page.size(), 1'200'000U);
  EXPECT_HAS(page, "replay &#39;big one.seq&#39; --trace --fault count-compare</code>");
}

TEST_F(Report, NamesOfAnyLengthCanBeDrawn) {
  const std::string name(20'000, 'n');
  write_file("a.seq", "# " + std::string(20'000, '&') + "\n" +
                          replaced("routine N {\nN = this\nunset this.N\n}\na = object N\na.N = a\n"
                                   "unset a\ncollect\n",
                                   "N", name));
  const Finished svg = run_program(
      {"dot", "-Tsvg"}, run(0, {"export", "a.seq", "--fault", "count-compare", "--to", "dot"}));
  EXPECT_TRUE(svg.succeeded()) << svg.errors;
  EXPECT_HAS(run(0, {"export", "a.seq", "--to", "html"}), "nnn...</text>");
}

}  // namespace
}  // namespace cyclecheck
