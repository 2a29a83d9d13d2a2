// Holders, frames, operations and callbacks: what they mean, and a user's own kinds.
#include "profile/kinds.h"

#include "faults/score.h"
#include "helpers.h"
#include "support/errors.h"

namespace cyclecheck {
namespace {

class WithKinds : public CommandTest {
 protected:
  static std::string replay(int status, const std::string& text,
                            std::vector<std::string> more = {}) {
    more.insert(more.begin(), {"replay", "-"});
    return run(status, more, "cyclecheck 2\n" + text + "\n");
  }
  /// The code block of the manual that starts so.
  static std::string from_manual(const std::string& language) {
    const std::string manual = read_file(SOURCE_DIR "/props/subjects/README.md");
    const std::string_view rest = after(manual, "```" + language + "\n");
    return std::string(rest.substr(0, rest.find("```")));
  }
};

TEST_F(WithKinds, NothingChangesWhatIsSealedAndNoPathEntersAFrame) {
  replay(0, "a = object; s = sealed Box a; unset a; s.0 = null; unset s.0; expect objects 1 2");
  replay(0,
         "routine R { _t = object; yield }\nf = frame Any R; resume f; f._t = null; b = f._t\n"
         "expect objects 1 2; unset f; expect objects");
  replay(0,
         "h = holder Map; h.0 = array; h.0.0 = object; b = &h.1; b = object; unset b; expect "
         "objects 1");
}

TEST_F(WithKinds, AFrameRunsToEachYieldAndItsCleanupRunsOnce) {
  const std::string routine = "routine R { a = object; yield; b = object; cleanup; c = object }\n";
  replay(0, routine +
                "f = frame Any R; expect objects 1; resume f; expect objects 1 2; resume f\n"
                "expect objects 1 2 3 4; resume f; unset f; expect objects 2 3 4");
  replay(0,
         routine + "f = frame Any R; resume f; unset f; expect objects 2 3; expect refcount b 0");
  replay(0, "routine R { resume f; a = object }\nf = frame Any R; resume f; expect objects 1 2");
  EXPECT_HAS(replay(0, "routine R { throw }\nf = frame Any R\nresume f"),
             "line 4: the exception from line 2 surfaces");
}

TEST_F(WithKinds, ALoopTakesAtMostFourTurnsOfWhatItWasGiven) {
  replay(0,
         "a = array; repeat 9 { a[] = 1 }; k = array\n"
         "during Loop a { unset a; k[] = object }; expect objects 1 2 3 4");
}

TEST_F(WithKinds, EachSeededFaultOfThemIsFoundAndShrunk) {
  const std::uint64_t seed = test_seed();
  for (const char* const name : {"frame-not-traced", "argument-not-held", "freed-watcher-called"}) {
    const SubjectType type = with_fault(name);
    const Trial trial =
        run_trial(type, {type.vocabulary()}, seed, 10'000, kDefaultTimeout, Shrink::Minimiser);
    EXPECT_TRUE(trial.found) << name;
    EXPECT_LE(trial.size, 8U) << name;
  }
}

using InterpreterKinds = WithKinds;

TEST_F(InterpreterKinds, WhatASubjectLacksOrDeclaresWronglyIsNamed) {
  EXPECT_HAS(replay(2, "a = holder Vector", {"--subject", "php"}), "`holder Vector`");
  EXPECT_HAS(run(2, {"export", "-", "--to", "nim"}, "cyclecheck 2\na = holder Vector\n"),
             "cannot be written in Nim: the kind Vector");
  for (const char* const text :
       {"holder", "bag Bag", "holder 9", "holder A heavy", "holder A waive it"})
    EXPECT_THROW(Kinds().add(text), InputError) << text;
  EXPECT_HAS(replay(2, "", {"--subject", "php", "--subject-option", "colour=red"}), "kinds=FILE");
  EXPECT_HAS(replay(2, "", {"--subject", "php", "--subject-option", "kinds=nowhere"}), "nowhere");
}

TEST_F(InterpreterKinds, ThoseOfTheManualAreCheckedAndExported) {
  for (const auto& [language, command] : {std::pair("php", "php"), {"python", "python3"}}) {
    write_file("mine", from_manual(language));
    const std::vector<std::string> flags = {"--subject", language, "--subject-option",
                                            "kinds=mine"};
    const std::string ring =
        "a = object; a.0 = sealed Mine a; b = a.0.0; unset a, b; collect; expect objects";
    replay(0, ring, flags);
    const Finished exported =
        run_apart(0, {"export", "-", "--to", language, "--subject-option", "kinds=mine"},
                  "cyclecheck 2\n" + ring);
    EXPECT_EQ(exported.errors, "");
    EXPECT_HAS(run_program({command}, exported.output).output, "kept the rules");
  }
}

TEST_F(InterpreterKinds, AUsersPhpFileMayDeclareANameThatABuiltInKindHas) {
  write_file("mine.php", R"(<?php
function Ensure(Box $box): object { return new ArrayObject([$box]); }
final class Host {}
final class Look {}
final class Guarded {}
final class OfGeneratorRest extends Sealed
{
    protected static function wrap(Box $box): object { return Ensure($box); }
}
)");
  const std::string ring =
      "a = object; a.0 = sealed GeneratorRest a; b = sealed Guarded a\n"
      "during WeakMapUse a { }; unset a, b; collect; expect objects";
  replay(0, ring, {"--subject", "php", "--subject-option", "kinds=mine.php"});
  const Finished exported =
      run_apart(0, {"export", "-", "--to", "php", "--subject-option", "kinds=mine.php"},
                "cyclecheck 2\n" + ring);
  EXPECT_EQ(exported.errors, "");
  EXPECT_HAS(exported.output, "return Ensure($box)");
  EXPECT_HAS(run_program({"php"}, exported.output).output, "kept the rules");
}

TEST_F(InterpreterKinds, AUsersPythonFileMayReplaceTheArguments) {
  write_file("mine.py", "import sys\nsys.argv = ['mine']\n");
  replay(0, "a = object; during ManyDropped a { }; unset a; expect objects",
         {"--subject", "python", "--subject-option", "kinds=mine.py"});
}

TEST_F(InterpreterKinds, AUsersTypeThatHidesItsMemberIsFoundByRandomGeneration) {
  write_file("mine.php", R"(<?php
final class Hides
{
    private static array $members = [];
    public function __construct(Box $box) { self::$members[spl_object_id($this)] = $box; }
    public function __destruct() { unset(self::$members[spl_object_id($this)]); }
}

final class OfHides extends Sealed { protected static function wrap(Box $box): object { return new Hides($box); } })");
  const std::string report =
      run(1, {"check", "--subject", "php", "--subject-option", "kinds=mine.php", "--no-regressions",
              "--seed", std::to_string(test_seed())});
  EXPECT_HAS(report, "FAILED: garbage-kept");
  EXPECT_HAS(report, "= sealed Hides");
}

TEST_F(InterpreterKinds, AnInterpreterWithAddressSanitizerRunsOnMalloc) {
  for (const auto& [language, command] : {std::pair("php", "php"), {"python", "python3"}}) {
    const auto allocator = [&, language = language, command = command](
                               const std::string& first, std::vector<std::string> more) {
      write_script("my=build", first + "\necho \"$USE_ZEND_ALLOC$PYTHONMALLOC\" >allocator\nexec " +
                                   command + " \"$@\"");
      more.insert(more.end(), {std::string("--") + language, "./my=build"});
      replay(0, "a = object", more);
      return read_file("allocator");
    };
    const std::string sanitized = "[[ $ASAN_OPTIONS != help=1* ]] || echo AddressSanitizer >&2";
    const std::string off = std::string(language) == "php" ? "0\n" : "malloc\n";
    EXPECT_EQ(allocator("", {}), "\n");
    EXPECT_EQ(allocator(sanitized, {}), off);
    EXPECT_EQ(allocator(sanitized, {"--subject-option", "allocator=own"}), "\n");
    EXPECT_EQ(allocator("", {"--subject-option", "allocator=system"}), off);
  }
}

}  // namespace
}  // namespace cyclecheck
