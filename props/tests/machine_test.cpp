// The command on machines and in shells that are not like its authors'.
#include <elf.h>
#include <unistd.h>

#include <csignal>
#include <cstring>

#include "helpers.h"

namespace cyclecheck {
namespace {

using Machine = CommandTest;

TEST_F(Machine, ClosedStreamsAndAnIgnoredSigchldChangeNothingEvenForPhp) {
  write_file("a.seq", "a = object\n");
  for (const char* const set_up : {"exec <&-", "exec <&- 2>&-", "trap '' CHLD"}) {
    const std::string command = std::string(set_up) + R"(; exec "$0" )";
    EXPECT_HAS(run_script(0, command + "export a.seq --to html"), "<svg") << set_up;
    EXPECT_HAS(run_script(0, command + "replay a.seq --subject php"), "1 sequence held") << set_up;
    run_script(1, command + "minimise a.seq --test 'grep -q nothing {}'");
  }
  EXPECT_HAS(run_script(2, R"("$0" replay - <&-)"), "cannot read -");
}

TEST_F(Machine, AnInterruptWhileReadingStandardInputExitsWith130) {
  write_file("a.seq", "a = object\ndump a\n");
  auto [ours, theirs] = socket_pair();
  const int input = theirs.get();
  Process process([&] {
    dup2(input, STDIN_FILENO);
    execute({"bash", "-c", R"(exec "$0" replay a.seq - >log)", kProgram});
  });
  ASSERT_TRUE(wait_until(process, [&] {
    return file_has("log", "refcount") &&
           file_has("/proc/" + std::to_string(process.id()) + "/stat", ") S ");
  }));
  process.signal(SIGINT);
  EXPECT_EQ(describe_status(process.wait()), "exit status 130");
}

TEST_F(Machine, AHangUpLeavesNoChildAndNoTemporaryFolder) {
  write_file("a.seq", "a = object\nb = object\n");
  fs::create_directory("tmp");
  const std::string test =
      "[ -e once ] || { touch once; exit 1; }; sleep 9999 & echo $! >child; wait # {}";
  Process process([&] {
    std::signal(SIGHUP, SIG_DFL);
    execute(
        {"env", "TMPDIR=tmp", kProgram, "minimise", "a.seq", "--timeout", "999s", "--test", test});
  });
  ASSERT_TRUE(wait_until(process, [] { return file_has("child", "\n"); }));
  EXPECT_FALSE(fs::is_empty("tmp"));
  process.signal(SIGHUP);
  EXPECT_EQ(describe_status(process.wait()), "exit status 1");
  EXPECT_TRUE(fs::is_empty("tmp"));
  EXPECT_TRUE(fs::exists("a.min.seq"));
  // It has been sent SIGKILL, and a survivor would outlast the test's own time limit.
  const std::string stat = "/proc/" + replaced(read_file("child"), "\n", "/stat");
  while (file_has(stat, "(sleep) ") && !file_has(stat, ") Z "))
    std::this_thread::sleep_for(Seconds(0.01));
}

TEST_F(Machine, AKillFromOutsideIsNotTheSubjectsFaultUnlessItComesBack) {
  make_trouble("is-killed-once");
  EXPECT_HAS(run(0, {"replay", "-", "--subject", kTroubled}, "a = resource\n"),
             "killed from outside");
  fs::remove("troubles");
  const std::string output =
      run(0, {"check", "--subject", kTroubled, "--seed", "1", "--runs", "100", "--no-regressions"});
  EXPECT_HAS(output, "killed from outside");
  EXPECT_HAS(output, "OK, with 1 warning: 100 random sequences held");
  make_trouble("is-killed");
  EXPECT_HAS(run(1, {"replay", "-", "--subject", kTroubled}, "a = resource\n"), "died of signal 9");
}

TEST_F(Machine, TimeForWhichASubjectIsKeptFromRunningIsNoHang) {
  const std::vector<std::string> replay = {"replay",  "-",         "--subject",
                                           kTroubled, "--timeout", "0.3s"};
  make_trouble("is-suspended");
  run(0, replay, "a = resource\n");
  make_trouble("hangs");
  EXPECT_HAS(run(1, replay, "a = resource\n"), "FAILED: hang at line 1");
}

TEST_F(Machine, MemoryWithoutEndIsACrash) {
  make_trouble("hoards");
  EXPECT_HAS(run(1, {"replay", "-", "--subject", kTroubled, "--timeout", "999s"}, "a = resource\n"),
             "out-of-memory");
}

#ifdef CYCLECHECK_SANITIZED
TEST_F(Machine, SanitizerOptionsDoNotChangeAReport) {
  write_file("a.seq", read_file(kCorpus / "regressions/deep-destructors.seq"));
  const std::string replay = R"( "$0" replay a.seq --fault freed-stays-buffered)";
  const std::string usual = run_script(1, replay);
  EXPECT_HAS(usual, "use-after-poison in rcheap::");
  for (const char* const options :
       {"ASAN_OPTIONS=log_path=x", "UBSAN_OPTIONS=log_path=x", "LSAN_OPTIONS=log_path=x",
        "ASAN_OPTIONS=color=always:symbolize=1:exitcode=0:detect_leaks=1:strip_path_prefix=/",
        "ASAN_OPTIONS=stack_trace_format=%p:abort_on_error=1"}) {
    EXPECT_EQ(run_script(1, options + replay), usual) << options;
  }
  run_script(
      0,
      R"(ASAN_OPTIONS=log_path=x "$0" minimise a.seq --test '[ $ASAN_OPTIONS = log_path=x ] # {}')");
}

// Where vm.mmap_rnd_bits is 32, one that can move may land in the sanitizer's own range.
TEST_F(Machine, TheSanitizedProgramHasAFixedAddress) {
  Elf64_Ehdr header{};
  std::memcpy(&header, read_file(kProgram, sizeof header).data(), sizeof header);
  EXPECT_EQ(header.e_type, ET_EXEC);
}
#endif

}  // namespace
}  // namespace cyclecheck
