#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "cli/commands.h"
#include "isolate/crash.h"
#include "report/terminal.h"
#include "report/trace.h"
#include "support/errors.h"

namespace cyclecheck {
namespace {

using Json = nlohmann::ordered_json;

Json to_json(const Failure& failure) {
  return {{"rule", name_of(failure.rule)},
          {"line", failure.position.line},
          {"step", failure.position.step},
          {"step_line", failure.position.step_line},
          {"subject", printable(failure.subject)},
          {"model", failure.model},
          {"during", failure.during},
          {"divergence", failure.divergence},
          {"log", readable_log(failure.log)}};
}

class Replay {
 public:
  Replay(const SubjectChoice& choice, const ReplayOptions& options)
      : choice_(choice),
        options_(options),
        sandbox_(load_subject(choice), choice.timeout, options.trace ? watch_trace : watch_output) {
  }

  int run() {
    std::vector<fs::path> files;
    for (const std::string& path : options_.paths) {
      const std::vector<fs::path> found = sequence_files(path);
      if (found.empty()) throw InputError(path + " holds no .seq file");
      files.insert(files.end(), found.begin(), found.end());
    }
    is_single_ = files.size() == 1;
    for (const fs::path& path : files) {
      if (interrupted()) throw Interrupted();
      Json entry = {{"file", path == "-" ? "<stdin>" : printable(path.string())},
                    {"status", nullptr}};
      const char* const status = replay_file(path, entry);
      entry["status"] = status;
      ++totals_[status];
      if (options_.json) results_.push_back(std::move(entry));
    }
    summarise();
    if (totals_["error"] != 0 || totals_["skipped"] == files.size()) return kBadInput;
    return totals_["failed"] != 0 ? kRuleBroken : kAllHeld;
  }

 private:
  void say(const std::string& text) const {
    if (!options_.json) fmt::print("{}", text);
  }

  /// A bad file is reported, and the others still run.
  const char* replay_file(const fs::path& path, Json& entry) {
    const char* status = "error";
    try {
      const SequenceFile file = load_sequence(path);
      status = "skipped";
      require_support(sandbox_.type(), file.sequence, file.name);
      return run_file(file, entry);
    } catch (const InputError& error) {
      entry["error"] = printable(error.what());
      std::fflush(stdout);
      fmt::print(stderr, "{}\n", printable(error.what()));
    }
    return status;
  }

  const char* run_file(const SequenceFile& file, Json& entry) {
    const std::string name = printable(file.name);
    std::string output;
    bool is_named = is_single_;
    const Verdict verdict = sandbox_.run(file.bytes, [&](const std::string& lines) {
      if (!std::exchange(is_named, true)) say(name + ":\n");
      say(lines);
      if (options_.json) output += lines;
    });
    entry["steps"] = verdict.failure ? std::min<std::uint64_t>(verdict.failure->position.step,
                                                               file.sequence.steps.size())
                                     : file.sequence.steps.size();
    entry["output"] = output;
    if (!verdict.failure) return "held";

    const Failure& failure = *verdict.failure;
    entry["failure"] = to_json(failure);
    if (choice_.excuses(failure)) {
      say(fmt::format("{}: {}\n", name, headline(failure)));
      return "diverged";
    }
    say(fmt::format("{}: FAILED: {}\n{}\n", name, headline(failure), explain(failure, file.bytes)));
    return "failed";
  }

  void summarise() {
    const std::string unchecked = unchecked_rules(sandbox_.type());
    if (options_.json) {
      const Json whole = {{"subject", printable(sandbox_.type().name)},
                          {"not_checked", unchecked},
                          {"results", results_}};
      return fmt::print("{}\n", whole.dump(2));
    }
    if (is_single_ && totals_["error"] + totals_["skipped"] != 0) return;
    if (!unchecked.empty()) say("not checked on this subject: " + unchecked + "\n");
    std::string line = counted(totals_["held"], "sequence") + " held";
    for (const auto& [status, words] : {std::pair("failed", "failed"),
                                        {"diverged", "showed a known divergence"},
                                        {"skipped", "skipped"},
                                        {"error", "could not be read"}}) {
      if (totals_[status] != 0) line += fmt::format(", {} {}", grouped(totals_[status]), words);
    }
    say(line + "\n");
  }

  const SubjectChoice& choice_;
  const ReplayOptions& options_;
  Sandbox sandbox_;
  bool is_single_ = false;
  std::map<std::string, std::size_t> totals_;  // by status
  Json results_ = Json::array();
};

}  // namespace

int replay_command(const SubjectChoice& choice, const ReplayOptions& options) {
  return Replay(choice, options).run();
}

}  // namespace cyclecheck
