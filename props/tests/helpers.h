#pragma once

#include <gtest/gtest.h>

#include <cstdio>
#include <cstdlib>
#include <string>
#include <vector>

#include "subjects/choice.h"
#include "support/process.h"

namespace cyclecheck {

inline const fs::path kCorpus = SOURCE_DIR "/corpus";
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

inline bool has(const std::string& text, const std::string& part) {
  return text.find(part) != std::string::npos;
}

#define EXPECT_HAS(text, part) EXPECT_PRED2(::cyclecheck::has, text, part)

/// Runs the real command, in a folder of its own.
class CommandTest : public testing::Test {
 protected:
  void SetUp() override { fs::current_path(folder_.path()); }
  void TearDown() override { fs::current_path(BUILD_DIR); }

  /// Expects this exit status, and returns standard output followed by standard error.
  static std::string run(int status, std::vector<std::string> arguments,
                         const std::string& input = {}) {
    arguments.insert(arguments.begin(), kProgram);
    const Finished finished = run_program(arguments, input);
    EXPECT_EQ(describe_status(finished.status.value_or(-1)),
              "exit status " + std::to_string(status))
        << finished.output << finished.errors;
    return finished.output + finished.errors;
  }

 private:
  TemporaryFolder folder_;
};

}  // namespace cyclecheck
