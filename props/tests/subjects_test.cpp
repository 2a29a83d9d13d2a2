// Subjects other than rcheap: PHP, CPython, and plug-ins good and bad.
#include "helpers.h"

namespace cyclecheck {
namespace {

using Php = CommandTest;
using Plugins = CommandTest;

bool php_is_8_2() { return load_subject(Target{"php"}).name.starts_with("PHP 8.2."); }

TEST_F(Php, AThousandSequencesAgreeApartFromKnownDivergences) {
  const std::string output = run(
      0, {"check", "--subject", "php", "--seed", std::to_string(test_seed()), "--runs", "1000"});
  EXPECT_HAS(output, "1,000 random sequences held");
  EXPECT_HAS(output, "not checked on this subject: count, contents, invariant");
}

TEST_F(Php, EachKnownDivergenceIsMatchedByNameAndItsScriptShowsIt) {
  if (!php_is_8_2()) GTEST_SKIP() << "the divergences are those of PHP 8.2";
  const std::string mark = "known divergence: ";
  int divergences = 0;
  for (const fs::path& path : sequence_files(kCorpus / "regressions/php")) {
    const std::string comment = load_sequence(path).sequence.comment;
    if (!comment.starts_with(mark)) {
      run(0, {"replay", path, "--subject", "php", "--strict"});
      continue;
    }
    ++divergences;
    EXPECT_HAS(run(0, {"replay", path, "--subject", "php"}),
               "(known divergence " + path.stem().string() + ")");
    run(1, {"replay", path, "--subject", "php", "--strict"});
    const Finished script = run_program({"php", "-n"}, run(0, {"export", path, "--to", "php"}));
    EXPECT_HAS(script.output, " should be [") << path;
  }
  EXPECT_GE(divergences, 5);
}

TEST_F(Php, StrictFindsTheWeakResurrectionFaultByRandomGeneration) {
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

TEST_F(Php, AnotherFailureIsNotExcused) {
  run(1, {"replay", "-", "--subject", "php"},
      "m = weakmap\nk = object\nattach m k k\nexpect objects\n");
  // An interpreter whose gc_collect_cycles() does nothing.
  write_file("lazy.php", "<?php function gc_collect_cycles(): int { return 0; } eval($argv[1]);");
  write_file(
      "lazy-php",
      "#!/bin/bash\nexec php -n -d disable_functions=gc_collect_cycles lazy.php \"${@: -1}\"\n");
  fs::permissions("lazy-php", fs::perms::owner_all);
  const std::string report = run(
      1, {"check", "--subject", "php", "--php", "./lazy-php", "--no-regressions", "--seed", "1"});
  EXPECT_HAS(report, "FAILED: garbage-kept");
  EXPECT_FALSE(has(report, "known divergence"));
}

TEST_F(Php, AMissingInterpreterNamesItsPackage) {
  EXPECT_HAS(run(3, {"check", "--subject", "php", "--php", "/nowhere/php"}), "php-cli");
  EXPECT_HAS(run(3, {"check", "--subject", "php", "--php", "true"}), "php-cli");
}

TEST_F(Plugins, ACollectorWithOnlyObjectsIsGivenOnlyObjects) {
  const std::string toy = BUILD_DIR "/examples/minimal.so";
  EXPECT_HAS(run(0, {"check", "--subject", toy, "--seed", "1", "--runs", "500"}),
             "not checked on this subject: destructor");
  EXPECT_HAS(run(2, {"replay", kCorpus / "examples/counts.seq", "--subject", toy}),
             "lacks: integers, strings or resources, arrays, references");
}

TEST_F(Plugins, CPythonAgrees) {
  const std::string python = BUILD_DIR "/examples/cpython.so";
  if (!fs::exists(python)) GTEST_SKIP() << "python3-dev is not installed";
  EXPECT_HAS(run(0, {"check", "--subject", python, "--seed", std::to_string(test_seed()), "--runs",
                     "2000"}),
             "OK: 2,000 random sequences held");
}

TEST_F(Plugins, AFileThatIsNoPluginOrOfAnotherVersionIsRefused) {
  write_file("text.so", "not a library");
  EXPECT_HAS(run(2, {"check", "--subject", "text.so"}), "is not a plug-in that can be loaded");
  EXPECT_HAS(run(2, {"check", "--subject", BUILD_DIR "/props/tests/no-entry.so"}),
             "has no cyclecheck_plugin()");
  EXPECT_HAS(run(2, {"check", "--subject", BUILD_DIR "/props/tests/other-version.so"}),
             "built for version 2 of the subject interface");
}

}  // namespace
}  // namespace cyclecheck
