// The line protocol, on drivers good and bad.
#include "helpers.h"
#include "isolate/sandbox.h"
#include "subjects/exec/subject.h"
#include "support/errors.h"

namespace cyclecheck {
namespace {

class Exec : public CommandTest {
 protected:
  /// A driver in bash that declares `greeting`, and answers each request by the `case` patterns
  /// given, or else with `done`.
  static void write_driver(const std::string& patterns, const std::string& greeting = "") {
    write_script("driver", "read -r; printf 'driver 1\\nname tiny\\n" + greeting +
                               "done\\n'\n"
                               "while read -r verb rest; do case $verb in " +
                               patterns + " esac; echo done; done");
  }
  static std::string replay(int status, const std::string& text,
                            std::vector<std::string> more = {}) {
    more.insert(more.begin(), {"replay", "-", "--subject", "exec:./driver"});
    return run(status, more, text);
  }
};

const std::string kCounts = "object) echo created 1;; unset) echo freed 1;;";

TEST_F(Exec, ADriverIsHeldToTheRulesAndItsFailureIsMinimised) {
  write_driver(kCounts);
  EXPECT_HAS(replay(0, "a = object\nunset a\n"), "1 sequence held");
  write_file("long.seq", "b = null\na = object\nb = a\ncollect\nunset a\n");
  const std::string report =
      run(1, {"minimise", "long.seq", "--subject", "exec:./driver # it's mine"});
  EXPECT_HAS(report, "FAILED: live-freed");
  EXPECT_HAS(report, R"(--subject 'exec:./driver # it'\''s mine')");
}

TEST_F(Exec, WhatItShowsIsCompared) {
  const auto showing = [](const std::string& lines) {
    write_driver(kCounts + " look) [[ $seen ]] || printf '" + lines + "'; seen=1;;",
                 "observes contents counts self-check\\n");
  };
  showing("variable 0 object:1\\nvalue 1 1\\n");
  replay(0, "a = object\n");
  showing("variable 0 object:1\\nvalue 1 2\\n");
  EXPECT_HAS(replay(1, "a = object\n"), "object 1 has a count of 2");
  showing("variable 0 object:1\\nvalue 1 1\\nmember next object:1\\n");
  EXPECT_HAS(replay(1, "a = object\nb = a.next\n"), "holds [next: object 1]");
  showing("variable 0 object:1\\nvalue 1 1\\nproblem a list is broken\\n");
  EXPECT_HAS(replay(1, "a = object\n"), "its self-check says: a list is broken");
}

TEST_F(Exec, GarbageThatItKeepsIsNotSaidToHaveLostWhatItDoesNotReport) {
  write_driver(
      "object|mortal) echo created $((++made));; "
      "collect) printf 'started\\ndestruct 2\\n'; continue;; "
      "return) ((++returns == 1)) && echo destruct 3 && continue; "
      "printf 'freed 2\\nfreed 3\\nfinished\\n';; "
      "shutdown) ((++rounds == 1)) && echo freed 1;;",
      "supports destructors weak-references\\nprofile waive destructs-in-turn "
      "frees-all-garbage\\n");
  EXPECT_HAS(
      replay(0, read_file(kCorpus / "regressions/profiles/garbage-outlasts-a-late-destructor.seq")),
      "1 sequence held");
}

TEST_F(Exec, NonsenseDoesNotHideTheCausesFoundBeforeIt) {
  write_driver(
      "begin) echo >>begun; (($(wc -l <begun) != 6)) || echo banana;; object) echo freed 9;;");
  const std::string output = run(1, {"check", "--keep-going", "--no-regressions", "--seed", "1",
                                     "--jobs", "1", "--subject", "exec:./driver"});
  EXPECT_HAS(output, "the run was cut short: in sequence ");
  EXPECT_HAS(output, "there is no report `banana`");
  EXPECT_HAS(output, "cause: double-free/twice");
}

TEST_F(Exec, NonsenseIsACrashOnceItsMemoryIsInDoubt) {
  write_driver("object) echo created;;");
  const auto verdict = [](bool is_in_doubt) {
    const auto is_suspect = std::make_shared<bool>();
    SubjectType type =
        driver_subject({{"./driver"}, "driver", Seconds(120)}, protocol_requests, is_suspect);
    type.followers.emplace_back([=](const model::Sequence&) {
      *is_suspect = is_in_doubt;
      return std::make_unique<Listener>();
    });
    return Sandbox(type, kDefaultTimeout).run("a = object");
  };
  EXPECT_THROW(verdict(false), EnvironmentError);
  EXPECT_HAS(verdict(true).failure.value_or(Failure{}).subject, "garbled output");
}

TEST_F(Exec, ShutdownUnsetsTheVariablesThatHoldNoCountedValueToo) {
  write_driver("unset) echo $rest >>unset;;", "supports arrays leaf-values\\n");
  replay(0, "a = constarray; b = 7");
  EXPECT_EQ(read_file("unset"), "0\n1\n");
}

TEST_F(Exec, OptionsProfilesAndKnownDivergencesTravel) {
  write_driver(
      "option) [[ $rest == 'size 2 by 4' ]] || { echo refused too big; continue; };; "
      "object) echo created 1;; collect) echo known garbage-kept never-collects;;",
      "options size\\nprofile waive frees-at-zero\\n");
  const std::string output =
      replay(0, "a = object\nunset a\ncollect\n", {"--subject-option", "size=2 by 4"});
  EXPECT_HAS(output, "line 3 (known divergence never-collects)");
  EXPECT_HAS(output, "waived: frees-at-zero");
  EXPECT_HAS(replay(2, "", {"--subject-option", "size=9"}), "size=9: too big");
  EXPECT_HAS(replay(2, "", {"--subject-option", "colour=red"}), "tiny takes only size");
}

TEST_F(Exec, OneThatDiesOrStallsIsShownWithItsLastOutput) {
  write_driver("object) echo 'out of ideas' >&2; exit 7;;");
  const std::string death = replay(1, "a = object\n");
  EXPECT_HAS(death, "crash at line 1: the subject died of exit status 7");
  EXPECT_HAS(death, "> object 0\n  out of ideas");

  write_driver(
      "object) echo thinking >&2; printf 'created 1'; sleep 1000 & echo $! >child; wait;;");
  const std::string stall = replay(1, "a = object\n", {"--timeout", "1s"});
  EXPECT_HAS(stall, "FAILED: hang at line 1");
  EXPECT_HAS(stall, "< created 1 (no line end)\n  thinking");
  const std::string state = "/proc/" + std::to_string(std::stoi(read_file("child"))) + "/status";
  while (file_has(state, "(sleeping)")) std::this_thread::sleep_for(Seconds(0.01));
}

TEST_F(Exec, NonsenseIsTheDriversErrorAndNoVerdictOnTheCollector) {
  for (const auto& [line, message] :
       {std::pair<std::string, const char*>("Warning: oops", "there is no report `Warning:`"),
        {"created one", "'one' is not a number"},
        {"created 0", "numbered from 1"},
        {"created 1 tuple", "'tuple' is no kind"},
        {"freed", "a number is missing"},
        {"known oddity x", "takes a rule and a name"}}) {
    write_driver("object) echo '" + line + "';;");
    const std::string output = replay(3, "a = object\n");
    EXPECT_HAS(output, message);
    EXPECT_HAS(output, "> object 0\n    < " + line);
    EXPECT_LACKS(output, "FAILED");
  }
  write_driver("mortal) echo created 1;; unset) echo destruct 1;; collect) echo eh;;",
               "supports destructors\\n");
  EXPECT_HAS(replay(3, "routine R { collect }; a = object R; unset a"), "there is no report `eh`");
  write_driver("", "supports magic\\n");
  EXPECT_HAS(replay(3, ""), "'magic' is none of destructors");
  for (const auto& [command, message] :
       {std::pair<std::string, const char*>("cat", "its first line must be `driver 1`"),
        {"echo driver 2", "it speaks version 2"},
        {"cat /dev/zero", "its line has no end"},
        {"./missing", "not found"}})
    EXPECT_HAS(run(3, {"check", "--subject", "exec:" + command}), message);
  EXPECT_HAS(run(2, {"check", "--subject", "exec:"}), "needs a command");
}

TEST_F(Exec, OneDoneTooManyIsTheDriversErrorWheneverItArrives) {
  for (const char* const slip : {"begin) printf 'done\\ndone\\n'; continue;;",
                                 "begin) echo done; until read -t 0; do :; done;;",
                                 "null) echo done; until read -t 0; do :; done;;",
                                 "copy) echo done; until read -t 0; do :; done;;"}) {
    write_driver(slip + kCounts);
    const std::string output = replay(3, "b = null\na = object\na = a\nunset a\n");
    EXPECT_HAS(output, "each request gets one `done`");
    EXPECT_HAS(output, "the last lines to (>) and from (<) the driver:");
    EXPECT_LACKS(output, "FAILED");
  }
  write_driver(kCounts, "done\\n");
  EXPECT_HAS(replay(3, "a = object\n"), "each request gets one `done`");
}

TEST_F(Exec, AFailureThatIsNoSlipShowsTheConversationAndNotHowTheDriverEnded) {
  write_driver("");
  write_file("driver", read_file("driver") + "echo 'input has ended' >&2; echo freed 1\n");
  fs::permissions("driver", fs::perms::owner_all);
  const std::string output = replay(1, "a = object\n");
  EXPECT_HAS(output, "did not make object 1");
  EXPECT_HAS(output, "> object 0\n      < done\n");
  EXPECT_LACKS(output, "input has ended");
}

TEST_F(Exec, AValueThatDiesAsItIsLookedAtIsTheSubjectsFault) {
  for (const auto& [report, cause] :
       {std::pair<std::string, const char*>("destruct 1", "destructor/early"),
        {"freed 1", "live-freed/reachable"}}) {
    write_driver("mortal) echo created 1;; look) echo " + report + "; continue;;",
                 "supports destructors\\nobserves contents\\n");
    EXPECT_HAS(replay(1, "routine R {}; a = object R"), cause);
  }
}

TEST_F(Exec, AByteOrderMarkMayOpenItsOutput) {
  write_driver(kCounts);
  const auto through = [](int status, const std::string& command) {
    return run(status, {"replay", "-", "--subject", "exec:" + command}, "a = object\n");
  };
  EXPECT_HAS(through(0, R"(printf '\357\273\277'; exec ./driver)"), "1 sequence held");
  EXPECT_HAS(through(3, R"(printf '\377\376d\0r\0\n\0'; cat)"), "it must write UTF-8");
}

#ifdef CYCLECHECK_SANITIZED
TEST_F(Exec, ASanitizersReportKeepsItsKindAndFrames) {
  const std::string output = run_script(1, R"(echo 'a = object' |
      ASAN_OPTIONS=log_path=elsewhere "$0" replay - --json --subject "exec:')" BUILD_DIR
                                           R"(/bin/unsafe-driver'")");
  EXPECT_HAS(output, R"("cause": "crash/died: heap-use-after-free in read_after_free")");
  EXPECT_HAS(output, "#0 read_after_free unsafe_driver.cpp:");
}
#endif

}  // namespace
}  // namespace cyclecheck
