// PHP as a subject, and what is particular to its exported scripts.
#include "generate/draw.h"
#include "generate/generators.h"
#include "helpers.h"
#include "isolate/batch.h"
#include "isolate/sandbox.h"
#include "model/text.h"
#include "support/errors.h"

namespace cyclecheck {
namespace {

using Php = CommandTest;
using NightlyPhp = CommandTest;

/// An interpreter that runs `lines` of bash before it starts the driver.
void write_php(const std::string& lines) {
  write_script("my-php", "[[ $* != *STDIN* ]] || { " + lines + "; }\nexec php \"$@\"");
}

constexpr const char* kNeverCollects =
    R"(set -- -n -d disable_functions=gc_collect_cycles -r "${@: -1} function gc_collect_cycles() {}")";

bool php_is_8_2() { return load_subject(Target{"php"}).name.starts_with("PHP 8.2."); }

TEST_F(Php, RandomSequencesAgreeApartFromKnownDivergences) {
  const std::string output =
      run(0, {"check", "--subject", "php", "--seed", std::to_string(test_seed()), "--runs", "300"});
  EXPECT_HAS(output, "300 random sequences held");
  EXPECT_HAS(output, "not checked on this subject: count, contents, invariant");
}

TEST_F(Php, EachKnownDivergenceExportsAsAScriptThatShowsIt) {
  int shown = 0;
  for (const fs::path& path : sequence_files(kCorpus / "regressions/php")) {
    if (!load_sequence(path).sequence.comment.starts_with("known divergence: ")) {
      run(0, {"replay", path, "--subject", "php", "--strict"});
    } else if (has(run(0, {"replay", path, "--subject", "php"}), "(known divergence ")) {
      ++shown;
      const Finished exported = run_apart(0, {"export", path, "--to", "php"});
      const Finished script = run_program({"php", "-n"}, exported.output);
      EXPECT_FALSE(script.succeeded()) << path;
      if (has(exported.errors, "as `replay` gives crash")) continue;
      EXPECT_EQ(exported.errors, "");
      EXPECT_HAS(script.output, "PHP broke a rule") << path;
    }
  }
  EXPECT_GE(shown, 10);
}

TEST_F(Php, TheHarmThatADanglingPointerDoesLaterIsLaidToItsDivergence) {
  const std::string output = run(
      0,
      {"replay", kCorpus / "regressions/garbage-keeps-a-fetched-object.seq", "--subject", "php"});
  if (php_is_8_2()) {
    EXPECT_HAS(output, "(known divergence weak-resurrection-missed)");
  }
}

TEST_F(NightlyPhp, StrictFindsTheWeakResurrectionFaultByRandomGeneration) {
  if (!php_is_8_2()) GTEST_SKIP() << "the divergences are those of PHP 8.2";
  run(1, {"check", "--subject", "php", "--strict", "--no-regressions", "--runs", "500", "--seed",
          std::to_string(test_seed())});
  std::size_t size = SIZE_MAX;
  for (const fs::path& path : sequence_files("cyclecheck-out")) {
    const model::Sequence saved = load_sequence(path).sequence;
    if (has(saved.comment, "known divergence: weak-resurrection-missed")) size = saved.size();
  }
  EXPECT_LE(size, 12U);
}

TEST_F(NightlyPhp, ACollectionInsideABindIsMetByRandomGeneration) {
  if (!php_is_8_2()) GTEST_SKIP() << "the divergences are those of PHP 8.2";
  const SubjectType type = load_subject(Target{"php"});
  const std::uint64_t seed = test_seed();
  const auto source = [&](std::uint64_t index) {
    Random random(seed << 32 | index);
    return small_world({type.vocabulary(), random});
  };
  BatchResult result = run_batch(type, {source, 4000});
  EXPECT_FALSE(result.failure) << print(source(result.failed_index).value_or(model::Sequence{}));
  EXPECT_GT(result.causes["collects-in-a-bind"].sequences, 0U);
}

TEST_F(Php, SharedExtensionsAreLoadedAndAKindThatIsMissingIsNamed) {
  const std::string kinds =
      "cyclecheck 2; a = object; b = sealed SqliteFunction a; c = sealed XmlHandler a";
  run(0, {"replay", "-", "--subject", "php"}, kinds);
  const Finished exported = run_apart(0, {"export", "-", "--to", "php"}, kinds);
  EXPECT_EQ(exported.errors, "");
  if (has(run_program({"php", "-n", "-m"}).output, "sqlite3")) GTEST_SKIP() << "it is built in";
  write_php(R"(set -- -d extension_dir=/nowhere "$@")");
  const std::string output = run(0, {"replay", "-", "--php", "./my-php"}, "a = object");
  EXPECT_HAS(std::string(after(output, "kinds that this build lacks: ")), "SqliteFunction");
}

TEST_F(Php, AnotherFailureIsNotExcused) {
  run(1, {"replay", "-", "--subject", "php"},
      "m = weakmap\nk = object\nattach m k k\nexpect objects\n");
  // An interpreter whose gc_collect_cycles() does nothing.
  write_php(kNeverCollects);
  const std::string report =
      run(1, {"check", "--subject", "php", "--php", "./my-php", "--no-regressions", "--seed", "1"});
  EXPECT_HAS(report, "FAILED: garbage-kept");
  EXPECT_FALSE(has(report, "known divergence"));
}

TEST_F(Php, AMissingInterpreterNamesItsPackage) {
  EXPECT_HAS(run(3, {"check", "--subject", "php", "--php", "/nowhere/php"}), "php-cli");
  EXPECT_HAS(run(3, {"check", "--subject", "php", "--php", "true"}), "php-cli");
}

TEST_F(Php, NamingAnInterpreterChoosesIt) {
  EXPECT_HAS(run(3, {"check", "--php", "/nope"}), "cannot find '/nope'");
  EXPECT_HAS(run(0, {"check", "--php", "php", "--runs", "1", "--no-regressions"}), "checking PHP ");
}

TEST_F(Php, OneThatCannotStartIsTheMachinesFaultAndItsMessageIsShown) {
  write_file("a.seq", "a = object\n");
  write_php("echo 'no such extension' >&2; exit 9");
  for (const std::vector<std::string>& command :
       {std::vector<std::string>{"check", "--no-regressions"},
        {"check"},
        {"replay", "a.seq"},
        {"minimise", "a.seq"},
        {"exhaust"},
        {"faults", "--seeds", "1"},
        {"export", "a.seq", "--to", "php"}}) {
    std::vector<std::string> arguments = command;
    arguments.insert(arguments.end(), {"--php", "./my-php"});
    const std::string output = run(3, arguments);
    EXPECT_HAS(output, "exit status 9 before it ran any statement:\n  no such extension");
    EXPECT_LACKS(output, "FAILED");
  }
  write_script("broken-php", "echo 'libxml2.so is missing' >&2; exit 127");
  EXPECT_HAS(run(3, {"check", "--php", "./broken-php"}), "libxml2.so is missing");
}

TEST_F(Php, StartingIsNotAStep) {
  write_php("sleep 1.5");
  run(0, {"replay", "-", "--php", "./my-php", "--timeout", "0.5s"}, "a = object\n");
}

TEST_F(Php, AnIdleInterpreterWaitsForAsLongAsItTakes) {
  write_php(R"(set -- -d default_socket_timeout=1 "$@")");
  write_file("a.seq", "a = object\ndump a\n");
  EXPECT_HAS(run_script(0, R"(
    { until grep -qs refcount log; do sleep 0.02; done; sleep 2; echo 'b = object'; } |
      "$0" replay a.seq - --php ./my-php >log; status=$?; cat log; exit $status)"),
             "2 sequences held");
}

TEST_F(Php, WhatOnlyTheModelCanAnswerIsMarkedAsNotChecked) {
  const Finished finished = run_apart(0, {"replay", "-", "--subject", "php"},
                                      "a = object\nexpect refcount a 9\ndump a\n");
  EXPECT_HAS(finished.errors, "<stdin>:2: warning: `expect refcount` is not checked");
  EXPECT_HAS(finished.errors, "<stdin>:3: warning: `dump` is not checked");
  EXPECT_HAS(finished.output, "not checked on this subject; the model has:\na: (refcount=1");
}

class Script : public CommandTest {
 protected:
  /// Exports and runs it, and expects no warning and the status of `replay`.
  static std::string run_exported(const std::string& text) {
    const Finished exported = run_apart(0, {"export", "-", "--to", "php"}, text);
    EXPECT_EQ(exported.errors, "");
    const Finished script = run_program({"php", "-n"}, exported.output);
    EXPECT_EQ(script.status,
              run_program({kProgram, "replay", "-", "--subject", "php", "--strict"}, text).status)
        << exported.output << script.output;
    return script.output;
  }
};

TEST_F(Script, DestructorsThatNeverEndDoNotBlamePhp) {
  EXPECT_EQ(run_exported("routine R {\na = object R\na.0 = a\nunset a\n}\na = object R\n"),
            "PHP kept the rules\n");
}

TEST_F(Script, NoDestructorRunsOnAfterAFailure) {
  const std::string output = run_exported(
      "routine R {\ndetach m this\n}\nm = weakmap\nk = object R\nattach m k k\nunset k\ncollect\n");
  EXPECT_HAS(output, php_is_8_2() ? "PHP broke a rule" : "PHP kept the rules");
  EXPECT_LACKS(output, "Error");
}

TEST_F(Script, ItFollowsPhpsOrderOfDestructors) {
  // The first destructor to run decides whether the other's statement does anything.
  const std::string text = read_file(kCorpus / "regressions/php/order-decides-a-statement.seq");
  run_exported(text);
  EXPECT_HAS(run(0, {"export", "-", "--to", "php"}, text), "->offsetSet(");
}

TEST_F(Script, ItCollectsByItselfWhereTheRunDid) {
  const std::string text = read_file(kCorpus / "examples/automatic.seq");
  EXPECT_EQ(run_exported(text), "PHP kept the rules\n");
  // Inside the statement, and not before it.
  run_exported(
      "option root_buffer 1; routine R { b = a }; a = object R; a.0 = a; a = object; expect "
      "objects 2; unset a; expect objects 2");
}

TEST_F(Script, OneThatDoesNotReproduceIsSaid) {
  // Its driver never collects, and its scripts do.
  write_php(kNeverCollects);
  write_file("ring.seq", "a = object\na.0 = a\nunset a\ncollect\n");
  EXPECT_HAS(run_apart(0, {"export", "ring.seq", "--to", "php", "--php", "./my-php"}).errors,
             "the script does not reproduce the run: `replay` gives garbage-kept at line 4");

  EXPECT_HAS(run_script(0, R"(PATH=/nowhere "$0" export ring.seq --to php -o ring.php)"),
             "the script was not run");
  EXPECT_EQ(run_program({"php", "-n", "ring.php"}).output, "PHP kept the rules\n");
}

}  // namespace
}  // namespace cyclecheck
