// A pass means that the work was done, and a failure that was found is never lost.
#include <nlohmann/json.hpp>

#include "helpers.h"

namespace cyclecheck {
namespace {

using Pass = CommandTest;
using Found = CommandTest;

const std::string kHoldingRing = "a = object\na.self = a\nunset a\ncollect\n";
const std::string kFaultsFile = kCorpus / "regressions/count-compare.seq";

TEST_F(Pass, AMistypedFileStillRunsWithALocatedWarning) {
  const std::pair<const char*, const char*> cases[] = {
      {"\na = objet\na.self = a\ncollect\n",
       "in.seq:2: warning: `objet` is read but never set, so it is null; did you mean `object`?"},
      {"a = true\n",
       "in.seq:1: warning: `true` is read but never set, so it is null; there are no"},
      {"", "in.seq:1: warning: nothing was checked"},
      {"# only\n\na = 7\n", "in.seq:3: warning: nothing was checked"},
      {"ring = object\nunset rnig\n", "in.seq:2: warning: `rnig` is read but never set"},
      {"a = object\nb.next = a\n", "in.seq:2: warning: `b` is read but never set"},
      {"a = object\nb = this\n", "in.seq:2: warning: `this` is null outside a routine"},
      {"routine A { _x = 1 }\nroutine B { k = _x }\na = object A\ncall B\n",
       "in.seq:2: warning: `_x` is read but never set"},
      {"routine Save {\nk = this\n}\na = object\n", "in.seq:2: warning: this never runs"},
  };
  for (const auto& [text, warning] : cases) {
    write_file("in.seq", text);
    const Finished finished = run_apart(0, {"replay", "in.seq"});
    EXPECT_HAS(finished.errors, warning);
    EXPECT_HAS(finished.output, "1 sequence held, with ");
  }
  const Finished sound = run_apart(0, {"replay", "-"}, kHoldingRing + "b = &c\nd = c\n");
  EXPECT_EQ(sound.output + sound.errors, "1 sequence held\n");
}

TEST_F(Pass, TraceMarksTheStatementsThatDidNothing) {
  EXPECT_HAS(run(0, {"replay", "-", "--trace"}, "a = null\na.self = a\nb = object\n"),
             "a.self = a\n         did nothing\n    3  b = object\n         new object 1\n");
}

TEST_F(Pass, WarningsGoToJsonAndJUnitAndTooManyAreCounted) {
  std::string text;
  for (int i = 0; i < 30; ++i) text += "a = never" + std::to_string(i) + "\n";
  write_file("own/<typos>.seq", text + "a = object\n");
  const Finished finished = run_apart(0, {"replay", "own", "--json"});
  EXPECT_HAS(finished.errors, "10 more about files are not shown");
  const nlohmann::json json = nlohmann::json::parse(finished.output);
  EXPECT_EQ(json["warnings"].size(), 30U);
  EXPECT_EQ(json["results"][0]["warnings"], json["warnings"]);

  EXPECT_HAS(
      run(0, {"check", "--regressions", "own", "--seed", "3", "--runs", "400", "--junit", "j.xml"}),
      "OK, with 30 warnings: ");
  EXPECT_HAS(read_file("j.xml"), "<system-err>warning: own/&lt;typos&gt;.seq:1: `never0` is read");
  EXPECT_HAS(read_file("j.xml"), R"(<property name="seed" value="3"/>)");
}

TEST_F(Pass, ARunThatCheckedNothingDoesNotSayOk) {
  for (const std::vector<std::string>& arguments :
       {std::vector<std::string>{"check", "--runs", "0", "--no-regressions"},
        {"check", "--seed", "1", "--runs", "2", "--shard", "900/1000"},
        {"exhaust", "--objects", "1", "--shard", "90000/100000"}}) {
    const Finished finished = run_apart(0, arguments);
    EXPECT_HAS(finished.output, "NOTHING CHECKED");
    EXPECT_LACKS(finished.output, "OK");
    EXPECT_HAS(finished.errors, "warning: nothing was checked");
  }
  fs::create_directory("empty");
  EXPECT_HAS(run(0, {"check", "--regressions", "empty", "--runs", "1"}),
             "empty holds no .seq file");
  EXPECT_HAS(run(0, {"exhaust", "--time", "0.001ms"}), "--time ran out before the last case");
}

TEST_F(Pass, WhatTheSubjectDeclaresAndNeverDidIsNamed) {
  const std::vector<std::string> check = {"check", "--subject", kTroubled, "--seed",
                                          "1",     "--runs",    "100",     "--no-regressions"};
  EXPECT_HAS(run(0, check), "\nOK: 100 random");
  make_trouble("never-collects-by-itself");
  const Finished finished = run_apart(0, check);
  EXPECT_HAS(finished.errors, "declares what this run never exercised: automatic collection\n");
  EXPECT_HAS(finished.output, "\nOK, with 1 warning: 100 random");
}

TEST_F(Pass, ASavedFailureSaysWhichSubjectItWasSavedFor) {
  run(1, {"minimise", kFaultsFile, "--fault", "count-compare", "-o", "saved.seq"});
  for (const std::vector<std::string>& arguments : {std::vector<std::string>{"replay", "saved.seq"},
                                                    {"minimise", "saved.seq"},
                                                    {"export", "saved.seq", "--to", "dot"},
                                                    {"export", "saved.seq", "--to", "gtest"}}) {
    EXPECT_HAS(run_apart(0, arguments).errors,
               "saved for another subject, builtin with fault count-compare, and ran on builtin; "
               "give --fault count-compare");
  }
  EXPECT_EQ(run_apart(1, {"replay", "saved.seq", "--fault", "count-compare"}).errors, "");
}

TEST_F(Pass, AFlagWithNoEffectIsNeverSilent) {
  write_file("a.seq", kHoldingRing);
  const std::pair<std::vector<std::string>, const char*> cases[] = {
      {{"check", "--runs", "2", "--shard", "1/2"}, "--shard has no --seed"},
      {{"check", "--runs", "0", "--steps", "9"}, "--steps has no effect"},
      {{"replay", "a.seq", "--subject", "builtin", "--php", "/nope"}, "--php has no effect"},
      {{"replay", "a.seq", "--fault", "none", "--php", "/nope"}, "--php has no effect"},
      {{"replay", "a.seq", "--strict"}, "--strict has no effect"},
      {{"replay", "a.seq", "--fault", ""}, "--fault has no effect, since its value is empty"},
      {{"minimise", "a.seq", "--test", "true {}", "--fault", "none"}, "--fault has no effect"},
      {{"faults", "--list", "--seeds", "2"}, "--seeds has no effect"},
      {{"export", "a.seq", "--to", "php", "--fault", "none"}, "--fault has no effect"},
  };
  for (const auto& [arguments, warning] : cases)
    EXPECT_HAS(run_apart(0, arguments).errors, warning);
}

TEST_F(Pass, TheVersionStandsBesideTheSeed) {
  const std::string version = run(0, {"--version"});
  const std::string output = run(0, {"check", "--seed", "5", "--runs", "1", "--no-regressions"});
  EXPECT_HAS(output, "with seed 5 (" + replaced(version, "\n", ")\n"));
  EXPECT_HAS(output, "seed 5 gives these sequences in " + version + "reproduce: ");
}

TEST_F(Found, PathsAreTriedBeforeTheRun) {
  write_file("nf", "");
  const std::string output =
      run(2, {"check", "--fault", "count-compare", "--out", "nf", "--junit", "j.xml"});
  EXPECT_EQ(output, "cannot write nf: Not a directory\n");
  EXPECT_HAS(read_file("j.xml"), R"(<error message="cannot write nf)");
  for (const std::vector<std::string>& arguments :
       {std::vector<std::string>{"check", "--junit", "nf/j.xml"},
        {"check", "--junit", "."},
        {"exhaust", "--out", "nf/x"},
        {"check", "--out", std::string(300, 'x')},
        {"minimise", kFaultsFile, "--fault", "count-compare", "-o", "nf/x.seq"},
        {"export", kFaultsFile, "--to", "dot", "-o", "nf/x.dot"}}) {
    EXPECT_EQ(run(2, arguments).rfind("cannot write ", 0), 0U);
  }
  run(0, {"check", "--runs", "1", "--no-regressions", "--out", "new/folder"});
  EXPECT_FALSE(fs::exists("new"));
}

TEST_F(Found, AFailureThatCannotBeSavedIsPrintedWholeAndExitsWithOne) {
  write_file("cyclecheck-out", "in the way");
  const std::string output = run(1, {"check", "--fault", "count-compare", "--junit", "j.xml"});
  EXPECT_HAS(output, "this is the whole file:\n# live-freed on builtin with fault count-compare\n");
  EXPECT_HAS(output, " replay - --trace --fault count-compare");
  EXPECT_LACKS(output, "replay cyclecheck-out/");
  EXPECT_HAS(read_file("j.xml"), R"(failures="1")");
  EXPECT_HAS(run(1, {"check", "--fault", "count-compare", "--junit", "/dev/full"}),
             "cannot write /dev/full");
  EXPECT_HAS(run(1, {"minimise", kFaultsFile, "--fault", "count-compare", "-o", "/dev/full"}),
             "this is the whole file");
}

TEST_F(Found, AFailureOutlivesItsOutput) {
  for (const char* const redirection : {">/dev/full", ">&-", "| true; exit ${PIPESTATUS[0]}"}) {
    fs::remove_all("cyclecheck-out");
    run_script(1, std::string(R"("$0" check --fault no-second-pass )") + redirection);
    EXPECT_EQ(sequence_files("cyclecheck-out").size(), 1U) << redirection;
  }
  EXPECT_HAS(run_script(3, R"("$0" check --runs 1 >/dev/full)"), "cannot write to standard output");
}

TEST_F(Found, AFileThatCannotBeReadDoesNotHideAnotherThatFails) {
  write_file("in/bad.seq", "a =\n");
  write_file("in/fails.seq", "expect objects 1\n");
  EXPECT_HAS(run(1, {"replay", "in"}), "1 failed, 1 could not be read");
}

TEST_F(Found, AFailureThatDoesNotComeBackIsReportedAtItsOwnLine) {
  make_trouble("crashes-once");
  const std::string output =
      run(1, {"check", "--subject", kTroubled, "--seed", "1", "--no-regressions", "--jobs", "1"});
  EXPECT_HAS(output, "FAILED: crash at line ");
  EXPECT_HAS(output, "not minimised: it did not fail the same way in a fresh process");
  EXPECT_EQ(sequence_files("cyclecheck-out").size(), 1U);
}

}  // namespace
}  // namespace cyclecheck
