// What users built against a release, or stored with it, goes on working.
#include "helpers.h"

namespace cyclecheck {
namespace {

using Released = CommandTest;

TEST_F(Released, APluginLoadsAsItWasBuiltAndStillBuilds) {
  for (const char* const plugin : {"released-binary.so", "released-source.so"}) {
    const std::string output = run(0, {"check", "--seed", "1", "--runs", "200", "--subject",
                                       fs::path(BUILD_DIR "/props/tests") / plugin});
    EXPECT_HAS(output, "checking toy collector");
    EXPECT_HAS(output, "OK: 200 random sequences held");
  }
}

TEST_F(Released, SequencesMeanWhatTheyMeant) {
  fs::current_path(kReleased);
  EXPECT_EQ(run(0, {"replay", "sequences"}), read_file("replay.txt"));
  EXPECT_HAS(run(0, {"replay", "campaign-format-1/corpus"}), "12 sequences held");
  EXPECT_HAS(run(1, {"replay", "campaign-format-1/failures", "--fault", "count-compare"}),
             "FAILED: live-freed during shutdown");
}

const fs::path kRelease11 = kReleased / "1.1";

std::string released_plugin(const std::string& name) {
  return BUILD_DIR "/props/tests/released-" + name + ".so";
}

std::vector<std::string> check_on(const std::string& subject, std::vector<std::string> more = {}) {
  more.insert(more.begin(), {"check", "--seed", "1", "--runs", "100", "--no-regressions", "--steps",
                             "20", "--subject", subject});
  return more;
}

TEST_F(Released, EachPluginOfInterface2LoadsAsItWasBuiltAndStillBuilds) {
  for (const auto& [name, feature] :
       {std::pair<std::string, const char*>("c", "weak resurrections"),
        {"objects", "map entries collected"},
        {"kinds", "blocks and frames run"}}) {
    for (const char* const build : {"-binary", "-source"}) {
      const std::string output = run(0, check_on(released_plugin(name + build)));
      EXPECT_HAS(output, ": 100 random sequences held");
      EXPECT_GT(std::stoi(std::string(after(output, feature))), 0) << output;
    }
  }
}

TEST_F(Released, ThePythonDriverOfProtocol1StillSpeaks) {
  const std::string driver = shell_quoted((kRelease11 / "driver/driver.py").string());
  EXPECT_HAS(run(0, check_on("exec:python3 -B " + driver)), ": 100 random sequences held");
}

TEST_F(Released, AnInterpretersKindsStillLoadAndExport) {
  const std::string sequence = kRelease11 / "kinds/each.seq";
  for (const auto& [language, file] : {std::pair("php", "mine.php"), {"python", "mine.py"}}) {
    const std::string option = "kinds=" + (kRelease11 / "kinds" / file).string();
    EXPECT_HAS(run(0, {"replay", sequence, "--subject", language, "--subject-option", option}),
               "1 sequence held\n");
    EXPECT_EQ(
        run_apart(0, {"export", sequence, "--to", language, "--subject-option", option}).errors,
        "");
    run(0, check_on(language, {"--subject-option", option}));
  }
}

TEST_F(Released, SequencesOfFormat2MeanWhatTheyMeant) {
  fs::current_path(kRelease11);
  EXPECT_EQ(run(0, {"replay", "sequences"}), read_file("replay.txt"));
}

TEST_F(Released, AProfileAndASavedFailureStillOpen) {
  const std::string plugin = released_plugin("objects-binary");
  std::vector<std::string> check =
      check_on(plugin, {"--subject-option", "lacks=frees-at-zero,destructor-makes-mortals"});
  run(1, check);
  check.insert(check.end(), {"--profile", kRelease11 / "toy.profile"});
  EXPECT_HAS(run(0, check), "forbidden: destructor-makes-mortals");

  const std::string failure = kRelease11 / "failure.seq";
  EXPECT_HAS(run(0, {"replay", failure, "--subject", plugin}),
             "--subject-option 'bug=leaked-ring'");
  EXPECT_HAS(run(1, {"replay", failure, "--subject", plugin, "--profile", failure,
                     "--subject-option", "bug=leaked-ring"}),
             "FAILED: garbage-kept at line 9");
}

class ReleasedCauses : public CommandTest {
 protected:
  static void expect_accepted(std::vector<std::string> command, const std::string& file) {
    run(1, command);
    command.insert(command.end(), {"--accept", kRelease11 / file});
    EXPECT_LACKS(run(0, command), "will match no failure");
  }
};

TEST_F(ReleasedCauses, ARuleAndACrashStillMatch) {
  const std::string ring = kRelease11 / "failure.seq";
  expect_accepted({"replay", ring, "--subject", released_plugin("objects-binary"),
                   "--subject-option", "bug=leaked-ring"},
                  "accepted.txt");
#ifdef CYCLECHECK_SANITIZED
  expect_accepted({"replay", ring, "--subject", released_plugin("kinds-source"), "--subject-option",
                   "bug=dangling"},
                  "accepted-crash.txt");
#endif
}

#ifdef CYCLECHECK_SANITIZED
TEST_F(ReleasedCauses, ACrashHasOneCauseWhateverIsInlined) {
  for (const char* build : {"kinds-source", "kinds-optimised"}) {
    EXPECT_HAS(run(1, {"replay", kRelease11 / "failure.seq", "--subject", released_plugin(build),
                       "--subject-option", "bug=dangling"}),
               "cause: crash/died: heap-use-after-free in is_pending\n");
  }
}
#endif

TEST_F(ReleasedCauses, PhpsKnownDivergencesStillMatch) {
  expect_accepted(
      {"replay", kCorpus / "regressions/php/temporary-not-rooted.seq",
       kCorpus / "regressions/php/argument-not-rooted.seq", "--subject", "php", "--strict"},
      "accepted-php.txt");
}

}  // namespace
}  // namespace cyclecheck
