// CPython through its driver, and the scripts that are exported for it.
#include "helpers.h"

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
      0, {"check", "--subject", "python", "--seed", std::to_string(test_seed()), "--runs", "500"});
  EXPECT_HAS(output, "OK: 500 random sequences held");
  EXPECT_HAS(output, "not checked on this subject: count (the statistics), invariant");
}

TEST_F(Python, TheSummaryTellsKnownBugsFromFailuresAndHasOnlyWhatPythonHas) {
  const std::string output =
      run(0, {"check", "--subject", "python", "--seed", "1", "--runs", "100"});
  EXPECT_HAS(output, " hit known bugs of Python 3.");
  EXPECT_HAS(output, "\nknown divergences that only saved regressions hit: ");
  EXPECT_HAS(output, " dying-watcher-called, ");
  EXPECT_HAS(output, "waived by some kinds: frees-at-zero, destructs-in-turn");
  EXPECT_HAS(output, "\n  callbacks ");
  for (const char* const misleading :
       {"did not\n", "did not;", "separations", "failed allocations"})
    EXPECT_LACKS(output, misleading);
}

TEST_F(Python, OneKindsWaiverDoesNotExcuseAnother) {
  write_file("mine.py", R"(
class OfRing(Holder):
    IS_WEAKLY_HELD = IS_COUNTED = False
    make = static(lambda cls, mark, size: (ring := [mark], ring.append(ring))[0])
)");
  const std::vector<std::string> replay = {
      "replay", "-", "--subject", "python", "--subject-option", "kinds=mine.py"};
  const std::string text = "cyclecheck 2; a = holder Class; unset a\n";
  EXPECT_HAS(run(0, replay, text),
             "breaches of frees-at-zero that a waiver for some values excused");
  EXPECT_HAS(run(1, replay, text + "b = holder Ring; unset b"), "without freeing object 2\n");
}

TEST_F(Python, AGetterThatReturnsABorrowedReferenceIsTheSubjectsFault) {
  write_file("mine.py", R"(
import ctypes
class OfBorrowing(Holder):
    IS_WEAKLY_HELD = False
    make = static(lambda cls, mark, size: [*[None] * size, mark])
    @staticmethod
    def get(holder, i):
        if holder[i] is not None:
            ctypes.pythonapi.Py_DecRef(ctypes.c_void_p(id(holder[i])))
        return holder[i]
)");
  EXPECT_HAS(run(1, {"replay", "-", "--subject", "python", "--subject-option", "kinds=mine.py"},
                 "cyclecheck 2; routine R {}; h = holder Borrowing; h.0 = object R"),
             "an object in use was destructed");
}

TEST_F(Python, AFileOfKindsMayBeLargeAndUseAnyName) {
  write_file("mine.py", "import ctypes, token\nafter = None\n" + std::string(300'000, '#') +
                            "\nclass OfCell(OfList): pass\n");
  run(0, {"replay", "-", "--subject", "python", "--subject-option", "kinds=mine.py"},
      "cyclecheck 2; routine R {}; a = holder Cell R; b = holder ForeignObject; b = holder Tee");
}

TEST_F(Python, EachKindHasItsLifeEarlyInARun) {
  const SubjectType type = load_subject(Target{"python"});
  std::set<std::string> waiting;
  for (const NamedKind* const kind : type.kinds.all_named()) {
    if (kind->form != model::Op::CollectPart) waiting.insert(kind->name);
  }
  ASSERT_GT(waiting.size(), 200U);
  const std::uint64_t runs = 2 * type.kinds.all_named().size();
  const std::uint64_t seed = test_seed();
  for (std::uint64_t index = 0; index < runs; ++index) {
    for (const std::string& kind : random_sequence({type.vocabulary()}, seed, index).kinds)
      waiting.erase(kind);
  }
  EXPECT_EQ(waiting, std::set<std::string>());
}

TEST_F(Python, ALiveDictThatIsClearedWithItsDeadOwnerIsFoundUnaided) {
  const std::string faulty = installed("python-3.13.2");
  if (faulty.empty()) GTEST_SKIP() << "there is no conda";
  const std::string report = run(1, {"check", "--python", faulty, "--no-regressions", "--seed",
                                     std::to_string(test_seed()), "--runs", "1000"});
  EXPECT_HAS(report, "cause: live-freed/reachable");
  run(0, {"replay", "cyclecheck-out", "--subject", "python"});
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
