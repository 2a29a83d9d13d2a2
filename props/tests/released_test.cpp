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

}  // namespace
}  // namespace cyclecheck
