#pragma once

#include <algorithm>
#include <csignal>
#include <nlohmann/json.hpp>

#include "tests/helpers.h"

namespace cyclecheck {

/// Campaigns here end after a number of inputs or at an event, never after a time.
class CampaignTest : public CommandTest {
 protected:
  using Arguments = std::vector<std::string>;

  static Arguments fuzz(const Arguments& more) {
    Arguments arguments = {"fuzz", "--seed", "1", "--jobs", "1"};
    arguments.insert(arguments.end(), more.begin(), more.end());
    if (std::ranges::count(more, "--out") == 0) arguments.insert(arguments.end(), {"--out", "out"});
    return arguments;
  }

  static nlohmann::json summary(const fs::path& out = "out") {
    return nlohmann::json::parse(read_file(out / "summary.json"));
  }

  /// An endless campaign in out/ that has saved a failure of this rule, and has a corpus.
  static std::unique_ptr<Process> fuzz_until_failure(const std::string& rule,
                                                     const Arguments& more) {
    std::unique_ptr<Process> process = start(fuzz(more));
    EXPECT_TRUE(wait_until(*process, [&] {
      return file_has("out/campaign.json", "\"rule\": \"" + rule) && !fs::is_empty("out/corpus");
    })) << read_file("log");
    return process;
  }

  static void interrupt(Process& process, int status, int signal = SIGINT) {
    process.signal(signal);
    EXPECT_EQ(describe_status(process.wait()), "exit status " + std::to_string(status))
        << read_file("log");
  }
};

}  // namespace cyclecheck
