// Living with known bugs: going on, grouping by cause, and accepting.
#include <unistd.h>

#include <csignal>

#include "generate/generators.h"
#include "helpers.h"
#include "isolate/batch.h"

namespace cyclecheck {
namespace {

using KeepGoing = CommandTest;

TEST_F(KeepGoing, OneOfEachCauseIsMinimisedAndOnlyANewCauseFails) {
  // Random sequences seldom show these two causes.
  write_file("own/count.seq", "a = object; a.0 = a; b = string; a.1 = b; unset a; collect\n");
  write_file("own/shutdown.seq",
             "option root_buffer 1; a = object; a.0 = a; a.1 = resource; b = a.1\n");
  const auto check = [](int status, std::vector<std::string> more) {
    more.insert(more.begin(), {"check", "--seed", "4", "--runs", "150", "--steps", "14", "--fault",
                               "leaves-leak", "--regressions", "own"});
    return run(status, more);
  };
  const std::string output = check(1, {"--keep-going", "--junit", "j.xml"});
  EXPECT_HAS(output, "FAILED from 3 causes, with 1 warning: 150 random sequences");
  EXPECT_HAS(output, "cause garbage-kept/unfreed: ");
  EXPECT_HAS(read_file("j.xml"), R"(name="shutdown/left")");
  EXPECT_EQ(sequence_files("cyclecheck-out").size(), 3U);

  fs::rename("cyclecheck-out/causes.txt", "all");
  EXPECT_HAS(check(0, {"--keep-going", "--accept", "all"}),
             "accepted cause garbage-kept/unfreed: ");
  write_file("some",
             "# ours\r\ncount/value\r\n  garbage-kept/unfreed  # reported\r\nfixed-long-ago\r\n");
  const std::string partly = check(1, {"--keep-going", "--accept", "some"});
  EXPECT_HAS(partly, "FAILED from 1 cause");
  EXPECT_HAS(partly, "accepted, and not met: fixed-long-ago");
  EXPECT_HAS(check(1, {"--accept", "some"}), "FAILED: shutdown");
  EXPECT_HAS(run(0, {"replay", sequence_files("cyclecheck-out").at(1), "--fault", "leaves-leak",
                     "--accept", "all"}),
             "accepted: garbage-kept");
}

TEST_F(KeepGoing, CrashesAndFailingRegressionsAreCausesToo) {
  make_trouble("panics");
  write_file("own/a.seq", "a = resource\n");
  const std::string output = run(1, {"check", "--keep-going", "--subject", kTroubled,
                                     "--regressions", "own", "--seed", "1", "--runs", "40"});
  EXPECT_HAS(output, "cause crash/died: ");
  EXPECT_HAS(output, " sequences, 1 saved regression\n");
  EXPECT_HAS(output, "FAILED from 1 cause: 40 random sequences");
}

TEST_F(KeepGoing, AKnownDivergenceFailsItUntilItIsAccepted) {
  std::vector<std::string> check = {"check", "--subject", kToy, "--seed", "1", "--runs", "40"};
  check.insert(check.end(), {"--steps", "14", "--no-regressions", "--subject-option",
                             "bug=leaked-ring", "--subject-option", "known=rings"});
  EXPECT_HAS(run(0, check), "known divergence rings: ");
  std::vector<std::string> going = check;
  going.emplace_back("--keep-going");
  run(1, going);
  going.insert(going.end(), {"--accept", "cyclecheck-out/causes.txt"});
  EXPECT_HAS(run(0, going), "accepted known divergence rings: ");
}

TEST_F(KeepGoing, AnInterruptedRunSaysSoInItsVerdictAndItsLastLine) {
  write_script("driver",
               "read -r; printf 'driver 1\\ndone\\n'\n"
               "while read -r verb _; do [[ $verb != begin ]] || echo >>begun; echo done; done");
  const auto process = start({"check", "--keep-going", "--no-regressions", "--time", "1h", "--jobs",
                              "1", "--subject", "exec:./driver"});
  ASSERT_TRUE(wait_until(*process, [] { return file_has("begun", "\n\n\n\n"); }));
  process->signal(SIGINT);
  EXPECT_EQ(describe_status(process->wait()), "exit status 1");
  const std::string output = read_file("log");
  EXPECT_HAS(output, "FAILED from 1 cause, cut short by an interrupt");
  EXPECT_TRUE(output.ends_with("cut short by an interrupt, so it may have missed failures\n"))
      << output;
}

class Accept : public CommandTest {
 protected:
  static std::string replay(int status, const std::string& entry) {
    write_file("accepted", entry + "\n");
    return run(status, {"replay", kCorpus / "regressions/count-compare.seq", "--fault",
                        "count-compare", "--accept", "accepted"});
  }
};

TEST_F(Accept, AnEntryMayBeInAnyCaseOrPastedFromAReport) {
  for (const char* const entry : {"Live-Freed/Reachable", "cause: live-freed/reachable",
                                  "  Cause:  LIVE-FREED/reachable # ours",
                                  "cause live-freed/reachable: 1,204 sequences, 1 saved regression",
                                  "accepted cause live-freed/reachable: 1 sequence",
                                  R"("cause": "live-freed/reachable",)", "`live-freed/reachable`"})
    EXPECT_LACKS(replay(0, entry), "warning");
}

TEST_F(Accept, AnEntryThatNamesNoCauseIsWarnedOfAndAFailureSaysWhatToWrite) {
  for (const auto& [entry, advice] :
       {std::pair("live-freed", "the causes of that rule are live-freed/reachable, "),
        {"live-freed/reachble", "the causes of that rule are"},
        {"life-freed/reachable", "it names no rule"},
        {"banana", "it names no rule"}}) {
    const std::string output = replay(1, std::string("# ours\n") + entry);
    EXPECT_HAS(output, std::string("accepted:2: warning: '") + entry +
                           "' will match no failure: " + advice);
    EXPECT_HAS(output, "cause: live-freed/reachable\nto accept it, add that line to ");
  }
}

/// How many processes ran the sequences, and how many of those showed the divergence.
std::pair<std::uint64_t, std::uint64_t> processes_for(const std::string& bug) {
  const SubjectType type =
      load_subject(Target{.subject = kToy, .options = {"bug=" + bug, "known=it"}});
  const Shared<std::uint64_t> processes;
  const pid_t parent = getpid();
  bool has_counted = false;
  const auto source = [&](std::uint64_t index) {
    if (getpid() != parent && !std::exchange(has_counted, true)) ++*processes;
    return random_sequence({type.vocabulary(), 20}, 1, index);
  };
  BatchResult result = run_batch(type, {source, 60});
  EXPECT_FALSE(result.failure);
  EXPECT_EQ(result.tally.sequences, 60U);
  return {*processes, result.causes["it"].sequences};
}

TEST(KnownDivergence, CostsANewProcessOnlyIfTheStateIsInDoubt) {
  const auto [after_leaks, leaks] = processes_for("leaked-ring");
  EXPECT_GT(leaks, 10U);
  EXPECT_EQ(after_leaks, 1U);
  const auto [after_frees, frees] = processes_for("double-free");
  EXPECT_GT(frees, 10U);
  EXPECT_GE(after_frees, frees);
}

}  // namespace
}  // namespace cyclecheck
