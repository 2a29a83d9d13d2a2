// CPython through its driver, and the scripts that are exported for it.
#include "cli/languages.h"
#include "generate/source.h"
#include "helpers.h"
#include "model/text.h"

namespace cyclecheck {
namespace {

/// Debian's comes first, since a version manager's wrapper is slow to start.
class Python : public CommandTest {
  void SetUp() override {
    CommandTest::SetUp();
    const char* const path = std::getenv("PATH");
    setenv("PATH", ("/usr/bin:" + std::string(path == nullptr ? "" : path)).c_str(), 1);
  }
};

TEST_F(Python, RandomSequencesAgreeWithContentsCountsAndWeakReferences) {
  write_file("weakref.py", "raise SystemExit('a file in the working folder was imported')\n");
  const std::string output = run(
      0, {"check", "--subject", "python", "--seed", std::to_string(test_seed()), "--runs", "300"});
  EXPECT_HAS(output, "OK: 300 random sequences held");
  EXPECT_HAS(output, "not checked on this subject: count (the statistics), invariant");
}

TEST_F(Python, TheProbeFindsTheProfileThatItDeclares) {
  const std::string output = run(0, {"probe", "--python", "python3", "--runs", "50", "-o", "p"});
  Profile found;
  found.apply(read_file("p"), "p");
  EXPECT_EQ(found.line(), load_subject(Target{"python"}).profile.line()) << output;
}

TEST_F(Python, AFailureExportsAsAScriptThatShowsIt) {
  write_file("p", "claim weak-until-freed\n");
  const std::string report =
      run(1, {"check", "--subject", "python", "--profile", "p", "--seed", "1"});
  const std::string saved = sequence_files("cyclecheck-out").at(0);
  EXPECT_HAS(report, "export " + saved + " --to python --subject python --profile p");
  const Finished exported = run_apart(0, {"export", saved, "--to", "python", "--profile", "p"});
  EXPECT_EQ(exported.errors, "");
  EXPECT_HAS(run_program({"python3"}, exported.output).output, "Python broke a rule");
}

TEST_F(Python, EachKnownDivergenceIsNamedAndItsScriptShowsIt) {
  if (!load_subject(Target{"python"}).name.starts_with("Python 3.11."))
    GTEST_SKIP() << "the divergences are those of 3.11";
  for (const std::string name : {"trashcan-defers-free", "late-weakref-not-cleared"}) {
    const std::string file = kCorpus / "regressions/python" / (name + ".seq");
    EXPECT_HAS(run(0, {"replay", file, "--subject", "python"}), "(known divergence " + name + ")");
    EXPECT_HAS(run_program({"python3"}, run(0, {"export", file, "--to", "python"})).output,
               "Python broke a rule");
  }
}

TEST_F(Python, ScriptsOfRandomSequencesAgreeWithReplay) {
  const ProgramSetting setting = setting_for(*language_named("python"), {.target = {"python"}});
  const std::uint64_t seed = test_seed();
  for (std::uint64_t index = 0; index < 12; ++index) {
    const std::string text =
        print(random_sequence({setting.subject->vocabulary()}, seed, 9 * index));
    const Program program = export_program({"coding: none", text, model::parse(text)}, setting);
    EXPECT_EQ(joined(program.doubts), "") << program.text;
  }
}

TEST_F(Python, WhatCannotRunOrBeWrittenIsSaid) {
  EXPECT_HAS(run(3, {"check", "--python", "/nope"}),
             "cannot find '/nope'; install the Debian package python3");
  EXPECT_HAS(run(2, {"export", "-", "--to", "python"}, "a = array\n"),
             "cannot be written in Python: arrays");
  EXPECT_HAS(run(2, {"export", "-", "--to", "nim", "--subject", "python"}, "a = object\n"),
             "follows Nim's plug-in");
  EXPECT_HAS(run(0, {"export", "-", "--to", "nim"}, "option root_buffer 2\na = object\n"),
             "It leaves out `option root_buffer`");
  EXPECT_HAS(run(0, {"export", "-", "--to", "nim"}, "a = object\n"),
             "the sequence was not run on Nim");
}

}  // namespace
}  // namespace cyclecheck
