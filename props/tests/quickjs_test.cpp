// QuickJS through its driver.
#include "helpers.h"

namespace cyclecheck {
namespace {

class QuickJs : public CommandTest {
 protected:
  void SetUp() override {
    CommandTest::SetUp();
    program_ = installed(kQuickJs);
    if (program_.empty()) GTEST_SKIP() << "there is no conda";
  }

  std::string run_on(int status, std::vector<std::string> arguments,
                     const std::string& input = {}) {
    arguments.insert(arguments.end(), {"--quickjs", program_});
    return run(status, arguments, input);
  }

  std::string program_;
};

TEST_F(QuickJs, ARunAimedAtItsRegistriesHoldsAndCountsThem) {
  const std::string output = run_on(0, {"check", "--seed", std::to_string(test_seed()), "--runs",
                                        "200", "--only-kind", "FinalizationRegistry"});
  EXPECT_HAS(output, "checking QuickJS 2025-09-13");
  EXPECT_GT(std::stoi(std::string(after(output, "uses of the kind FinalizationRegistry"))), 50);
  EXPECT_GT(std::stoi(std::string(after(output, "\n  callbacks"))), 10);
}

TEST_F(QuickJs, TheProbeFindsTheProfileThatItDeclares) {
  const std::string output = run_on(0, {"probe", "--runs", "50", "-o", "p"});
  Profile found;
  found.apply(read_file("p"), "p");
  Target target{"quickjs"};
  target.interpreter = program_;
  EXPECT_EQ(found.line(), load_subject(target).profile.line()) << output;
}

TEST_F(QuickJs, AUsersTypeThatHidesItsMemberIsFoundAndExported) {
  write_file("mine.mjs", R"(
class OfHides extends Sealed {
  static kept = [];
  static wrap = (box) => ({ at: OfHides.kept.push(box) });
})");
  const std::string report =
      run_on(1, {"check", "--subject-option", "kinds=mine.mjs", "--kind", "Hides",
                 "--no-regressions", "--seed", std::to_string(test_seed())});
  EXPECT_HAS(report, "= sealed Hides");
  EXPECT_EQ(run_on(0, {"export", sequence_files("cyclecheck-out").at(0), "--to", "javascript",
                       "--subject-option", "kinds=mine.mjs", "-o", "leak.mjs"}),
            "");
  EXPECT_HAS(run_program({program_, "leak.mjs"}).output, "QuickJS broke a rule");
}

TEST_F(QuickJs, ACallbackThatNeverComesBreaksACoreRule) {
  write_file("mine.mjs",
             "class OfDeaf extends OfFinalizationRegistry { static watch = () => ({}); }");
  const std::vector<std::string> replay = {"replay", "-", "--subject-option", "kinds=mine.mjs"};
  const std::string start = "cyclecheck 2; routine R {}; a = object; w = watcher ";
  run_on(0, replay, start + "FinalizationRegistry a R; unset a; collect");
  run_on(0, replay, start + "Deaf a R; unset a");
  EXPECT_HAS(run_on(1, replay, start + "Deaf a R; unset a; collect"), "did not run the callback");
}

TEST_F(QuickJs, OnlyADeadEntrysValueMayOutliveItsLastHolder) {
  const std::string entry = "m = weakmap; k = object; v = object; attach m k v; unset v, k\n";
  EXPECT_HAS(run_on(0, {"replay", "-"}, entry + "expect objects 2; collect; expect objects"),
             "breaches of frees-at-zero");
  write_file(
      "mine.mjs",
      "class OfRing extends Holder { static make = () => { const a = []; return a.self = a; }; }");
  EXPECT_HAS(run_on(1, {"replay", "-", "--subject-option", "kinds=mine.mjs"},
                    "cyclecheck 2\n" + entry + "r = holder Ring; unset r"),
             "without freeing object 3\n");
}

TEST_F(QuickJs, WhatCannotRunOrBeWrittenIsSaid) {
  EXPECT_HAS(run(3, {"check", "--quickjs", "/nope"}), "install conda-forge's quickjs");
  EXPECT_HAS(run_on(2, {"export", "-", "--to", "javascript"}, "routine R {}; a = object R"),
             "cannot be written in QuickJS: destructors");
}

}  // namespace
}  // namespace cyclecheck
