// Plug-ins good and bad, CPython among them.
#include "helpers.h"

namespace cyclecheck {
namespace {

using Plugins = CommandTest;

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
                     "1000"}),
             "OK: 1,000 random sequences held");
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
