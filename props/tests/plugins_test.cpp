// Plug-ins good and bad, CPython among them.
#include <dlfcn.h>

#include "helpers.h"
#include "subjects/c_plugin.h"
#include "support/errors.h"

namespace cyclecheck {
namespace {

using Plugins = CommandTest;

TEST_F(Plugins, ACollectorWithOnlyObjectsIsGivenOnlyObjects) {
  const std::string toy = BUILD_DIR "/examples/minimal.so";
  EXPECT_HAS(run(0, {"check", "--subject", toy, "--seed", "1", "--runs", "500"}),
             "not checked on this subject: destructor");
  EXPECT_HAS(run(0, {"check", "--subject", toy, "--runs", "0"}), "15 saved regressions held");
  EXPECT_HAS(run(2, {"replay", kCorpus / "examples/counts.seq", "--subject", toy}),
             "lacks: integers, strings or resources, arrays, references");
}

TEST_F(Plugins, TheCExampleHasDestructorsAndWeakReferencesInUnderSixtyLines) {
  EXPECT_LT(lines_of(read_file(SOURCE_DIR "/props/examples/c/adapter.c")).size(), 60U);
  const std::string plugin = BUILD_DIR "/examples/c-example.so";
  const std::string output = run(
      0, {"check", "--subject", plugin, "--seed", std::to_string(test_seed()), "--runs", "500"});
  EXPECT_HAS(output, "OK: 500 random sequences held");
  EXPECT_HAS(output, "not checked on this subject: count (the statistics), invariant");
}

TEST_F(Plugins, ACPluginThatLacksAFunctionIsRefusedByName) {
  cyclecheck_collector collector{};
  const auto refusal = [&] {
    try {
      subject_type(collector, "mine.so");
    } catch (const InputError& error) {
      return std::string(error.what());
    }
    return std::string();
  };
  EXPECT_HAS(refusal(), "mine.so was built for version 0 of the C interface");
  collector.version = CYCLECHECK_C_VERSION;
  collector.name = "mine";
  EXPECT_EQ(refusal(), "mine.so gives no cyclecheck_collector.start");

  void* const library = dlopen(BUILD_DIR "/examples/c-example.so", RTLD_NOW);
  collector =
      *reinterpret_cast<decltype(&cyclecheck_c_plugin)>(dlsym(library, "cyclecheck_c_plugin"))();
  EXPECT_EQ(refusal(), "");
  collector.kinds = "sealed Box";
  EXPECT_EQ(refusal(), "mine.so gives no cyclecheck_collector.make_sealed");
}

class CKinds : public CommandTest {
 protected:
  static std::string run_with(int status, const std::string& option,
                              std::vector<std::string> arguments, const std::string& input = {}) {
    arguments.insert(arguments.end(), {"--subject", BUILD_DIR "/props/tests/c-kinds.so",
                                       "--subject-option", option});
    return run(status, arguments, input);
  }
  static std::vector<std::string> check(const char* runs) {
    return {"check", "--no-regressions", "--seed", std::to_string(test_seed()), "--runs", runs};
  }
};

TEST_F(CKinds, EachFormRunsThroughTheCHeader) {
  const std::string output = run_with(0, "bug=none", check("600"));
  for (const char* const row :
       {"values of a named kind", "blocks and frames run", "\n  callbacks", "partial collections"})
    EXPECT_GT(std::stoi(std::string(after(output, row))), 0) << output;
}

TEST_F(CKinds, AFaultInOneIsFound) {
  EXPECT_HAS(run_with(1, "bug=table-leaks", check("2000")), "= holder Table");
  EXPECT_HAS(run_with(1, "bug=operand-not-held", check("2000")), "during ");
  EXPECT_HAS(run_with(1, "bug=deaf-watcher", check("2000")), "did not run the callback");
}

TEST_F(CKinds, AWeakMapThatLeaksIsNamedByReplayAndByTheProbe) {
  const std::string report =
      run_with(1, "bug=dead-map-kept", {"replay", "-"}, "m = weakmap; collect; unset m");
  EXPECT_HAS(report, "without freeing weakmap #1");
  EXPECT_HAS(run_with(1, "bug=dead-map-kept", {"probe", "--runs", "20"}), "FAILED");
}

TEST_F(CKinds, ACollectorThatAbortsIfAFinalizerAllocatesOrWritesHasThatForbidden) {
  EXPECT_HAS(run_with(1, "refuses=allocation,writes", check("500")), "died of ABRT");
  const std::string answers =
      run_with(0, "refuses=allocation,writes", {"probe", "--runs", "300", "-o", "p"});
  EXPECT_HAS(answers, "no     destructor-allocates");
  EXPECT_HAS(answers, "no     destructor-writes");
  EXPECT_HAS(run_with(0, "refuses=writes", {"probe", "--runs", "20"}),
             "yes    destructor-allocates");
}

#ifdef CYCLECHECK_SANITIZED
TEST_F(Plugins, AnAllocatorThatHidesErrorsFromTheSanitizerIsWarnedOf) {
  EXPECT_HAS(
      run(0, {"check", "--subject", kToy, "--seed", "1", "--runs", "30", "--no-regressions"}),
      "toy keeps the memory of what it frees");
}
#endif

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
             "built for version 4 of the subject interface");
}

}  // namespace
}  // namespace cyclecheck
