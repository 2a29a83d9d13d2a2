#pragma once

#include <gtest/gtest.h>

#include <cstdio>
#include <cstdlib>
#include <string>
#include <thread>
#include <vector>

#include "subjects/choice.h"
#include "support/process.h"

namespace cyclecheck {

inline const fs::path kCorpus = SOURCE_DIR "/corpus";
inline const fs::path kReleased = SOURCE_DIR "/props/tests/released";
inline const std::string kToy = BUILD_DIR "/props/tests/toy.so";
inline const std::string kTroubled = BUILD_DIR "/props/tests/troubled.so";
inline const std::string kProgram = BUILD_DIR "/bin/cyclecheck";

/// 1, or CYCLECHECK_SEED. It is printed, so that a failure can be repeated.
inline std::uint64_t test_seed() {
  const char* const text = std::getenv("CYCLECHECK_SEED");
  const std::uint64_t seed = text == nullptr ? 1 : std::stoull(text);
  std::printf("CYCLECHECK_SEED=%s\n", std::to_string(seed).c_str());
  return seed;
}

inline SubjectType with_fault(const std::string& name) {
  return load_subject(SubjectChoice{.fault = name});
}

/// The interpreter that `ci/runtime` installs under this name; empty if that needs conda, and there
/// is none.
inline std::string installed(const std::string& runtime) {
  if (contains(runtime, "-") && !find_program("micromamba") && !find_program("mamba") &&
      !find_program("conda"))
    return "";
  const Finished finished = run_program({SOURCE_DIR "/ci/runtime", runtime}, "", Seconds(900));
  EXPECT_TRUE(finished.succeeded()) << finished.errors;
  return finished.output.substr(0, finished.output.find('\n'));
}
inline const std::string kQuickJs = "quickjs-2025.09.13";

inline bool has(const std::string& text, const std::string& part) { return contains(text, part); }
inline bool lacks(const std::string& text, const std::string& part) { return !has(text, part); }

#define EXPECT_HAS(text, part) EXPECT_PRED2(::cyclecheck::has, text, part)
#define EXPECT_LACKS(text, part) EXPECT_PRED2(::cyclecheck::lacks, text, part)

/// Waits for an event, however long the machine takes. False if `process` ends first.
inline bool wait_until(Process& process, const std::function<bool()>& has_happened) {
  while (!has_happened()) {
    if (process.poll()) return has_happened();
    std::this_thread::sleep_for(Seconds(0.01));
  }
  return true;
}

inline bool file_has(const fs::path& path, const std::string& part) {
  return has(read_if_there(path).value_or(""), part);
}

inline void write_script(const fs::path& path, const std::string& lines) {
  write_file(path, "#!/bin/bash\n" + lines + "\n");
  fs::permissions(path, fs::perms::owner_all);
}

/// Runs the real command, in a folder of its own.
class CommandTest : public testing::Test {
 protected:
  void SetUp() override { fs::current_path(folder_.path()); }
  void TearDown() override {
    fs::current_path(BUILD_DIR);
    unsetenv("TROUBLE");
  }

  /// Chooses what goes wrong in the plug-in kTroubled.
  static void make_trouble(const char* trouble) { setenv("TROUBLE", trouble, 1); }

  static Finished run_apart(int status, std::vector<std::string> arguments,
                            const std::string& input = {}) {
    arguments.insert(arguments.begin(), kProgram);
    return expecting(status, run_program(arguments, input));
  }

  /// Expects this exit status, and returns standard output followed by standard error.
  static std::string run(int status, std::vector<std::string> arguments,
                         const std::string& input = {}) {
    const Finished finished = run_apart(status, std::move(arguments), input);
    return finished.output + finished.errors;
  }

  /// The same for a bash script, in which `"$0"` is the command.
  static std::string run_script(int status, const std::string& script) {
    const Finished finished = expecting(status, run_program({"bash", "-c", script, kProgram}));
    return finished.output + finished.errors;
  }

  /// Starts the command, with all that it prints going to the file `log`.
  static std::unique_ptr<Process> start(std::vector<std::string> arguments,
                                        const std::string& log = "log") {
    arguments.insert(arguments.begin(), {"bash", "-c", R"(exec "$@" &>"$0")", log, kProgram});
    return std::make_unique<Process>([&] { execute(arguments); });
  }

 private:
  static Finished expecting(int status, Finished finished) {
    EXPECT_EQ(describe_status(finished.status.value_or(-1)),
              "exit status " + std::to_string(status))
        << finished.output << finished.errors;
    return finished;
  }

  TemporaryFolder folder_;
};

}  // namespace cyclecheck
