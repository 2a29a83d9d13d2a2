#include <nlohmann/json.hpp>

#include "cli/commands.h"
#include "isolate/crash.h"
#include "report/caveats.h"
#include "report/gaps.h"
#include "report/terminal.h"
#include "report/trace.h"
#include "support/errors.h"
#include "support/installation.h"
#include "support/output.h"

namespace cyclecheck {
namespace {

using Json = nlohmann::ordered_json;

Json to_json(const Failure& failure) {
  return {{"rule", name_of(failure.rule())},
          {"cause", printable(failure.cause_name())},
          {"promise", failure.promise ? name_of(*failure.promise) : ""},
          {"headline", headline(failure)},
          {"line", failure.position.line},
          {"step", failure.position.step},
          {"step_line", failure.position.step_line},
          {"subject", printable(failure.subject)},
          {"model", printable(failure.model)},
          {"during", failure.during},
          {"divergence", printable(failure.divergence)},
          {"log", readable_log(failure.log)}};
}

Json gaps_to_json(const Tally& tally) {
  Json gaps = Json::object();
  for (const GapCount& gap : gaps_in(tally)) gaps[gap.name] = gap.count.total;
  return gaps;
}

SubjectType subject_for(const SubjectChoice& choice, const ReplayOptions& options) {
  SubjectType type = load_subject(choice);
  type.walk_budget.is_unlimited = options.no_skimming;
  return type;
}

class Replay {
 public:
  Replay(const SubjectChoice& choice, const ReplayOptions& options)
      : choice_(choice),
        options_(options),
        sandbox_(subject_for(choice, options), choice.timeout,
                 options.trace ? watch_trace : watch_output) {}

  int run() {
    std::vector<fs::path> files;
    for (const std::string& path : options_.paths) {
      const std::vector<fs::path> found = sequence_files(path);
      if (found.empty()) throw InputError(path + " holds no .seq file");
      files.insert(files.end(), found.begin(), found.end());
    }
    is_single_ = files.size() == 1;
    try {
      replay_all(files);
    } catch (const std::runtime_error& error) {
      if (totals_["failed"] == 0) throw;
      warn(std::string("the later files were not run: ") + error.what());
    }
    summarise();
    if (totals_["failed"] != 0) return kRuleBroken;
    return totals_["error"] != 0 || totals_["skipped"] == files.size() ? kBadInput : kAllHeld;
  }

 private:
  void replay_all(const std::vector<fs::path>& files) {
    for (const fs::path& path : files) {
      if (interrupted()) throw Interrupted();
      const auto earlier_warnings = std::ssize(warnings());
      Json entry = {{"file", path == "-" ? "<stdin>" : printable(path.string())},
                    {"status", nullptr}};
      const char* const status = replay_file(path, entry);
      entry["status"] = status;
      entry["warnings"] = std::vector(warnings().begin() + earlier_warnings, warnings().end());
      ++totals_[status];
      if (options_.json) results_.push_back(std::move(entry));
    }
  }

  void say(const std::string& text) const {
    if (!options_.json) print_text(text);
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
      complain(error.what());
    }
    return status;
  }

  const char* run_file(const SequenceFile& file, Json& entry) {
    const std::string name = printable(file.name);
    warn_about_text(file, sandbox_.type());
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
    entry["unchecked"] = gaps_to_json(verdict.tally);
    gaps_.add_gaps(verdict.tally);
    if (!verdict.failure) {
      warn_if_nothing_was_checked(file, verdict.tally);
      warn_if_saved_for_another(file, sandbox_.type());
      return "held";
    }

    const Failure& failure = *verdict.failure;
    entry["failure"] = to_json(failure);
    if (choice_.excuses(failure)) {
      say(fmt::format("{}: {}{}\n", name, choice_.accepts(failure) ? "accepted: " : "",
                      headline(failure)));
      return "diverged";
    }
    say(fmt::format("{}: FAILED: {}\n{}\ncause: {}\n", name, headline(failure),
                    explain(failure, file.bytes), printable(failure.cause_name())));
    if (!choice_.accept_file.empty())
      say(fmt::format("to accept it, add that line to {}\n", path_argument(choice_.accept_file)));
    say("\n");
    return "failed";
  }

  void summarise() {
    if (options_.json) {
      const Json whole = {{"subject", printable(sandbox_.type().name)},
                          {"version", release_name()},
                          {"profile", sandbox_.type().profile.line()},
                          {"not_checked", unchecked_rules(sandbox_.type())},
                          {"unchecked", gaps_to_json(gaps_)},
                          {"warnings", warnings()},
                          {"results", results_}};
      return print_text(whole.dump(2) + "\n");
    }
    if (is_single_ && totals_["error"] + totals_["skipped"] != 0) return;
    say(unchecked(gaps_, sandbox_.type()));
    if (gaps_[Gap::SkimmedEvent].total + gaps_[Gap::UncomparedStep].total != 0)
      say("--no-skimming checks every event and step, which is slow on a large heap\n");
    std::string line = counted(totals_["held"], "sequence") + " held";
    for (const auto& [status, words] :
         {std::pair("failed", "failed"),
          {"diverged", choice_.accepted.empty() ? "showed a known divergence"
                                                : "showed a known divergence or an accepted cause"},
          {"skipped", "skipped"},
          {"error", "could not be read"}}) {
      if (totals_[status] != 0) line += fmt::format(", {} {}", grouped(totals_[status]), words);
    }
    say(line + with_warnings() + "\n");
  }

  const SubjectChoice& choice_;
  const ReplayOptions& options_;
  Sandbox sandbox_;
  bool is_single_ = false;
  std::map<std::string, std::size_t> totals_;  // by status
  Tally gaps_;
  Json results_ = Json::array();
};

}  // namespace

int replay_command(const SubjectChoice& choice, const ReplayOptions& options) {
  return Replay(choice, options).run();
}

}  // namespace cyclecheck
