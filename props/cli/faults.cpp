#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <list>
#include <thread>

#include "cli/commands.h"
#include "faults/catalogue.h"
#include "faults/score.h"
#include "support/errors.h"
#include "support/installation.h"
#include "support/output.h"
#include "support/progress.h"

namespace cyclecheck {
namespace {

constexpr std::size_t kLongSequenceSteps = 200;
constexpr std::uint64_t kQuickSequences = 300;

using Trials = std::vector<Trial>;
using Rows = std::vector<std::vector<std::string>>;

struct Score {
  std::string name;
  SubjectType type;
  std::optional<SubjectType> control = {};  // the same collector without the fault
  Trials aimed = {};
  Trials baseline = {};
};

struct Task {
  Trial* result;
  std::function<Trial()> run;
};

/// Each trial has one job, so that its step count is exact; several trials run side by side.
void run_tasks(const std::vector<Task>& tasks, unsigned jobs) {
  struct Running {
    Trial* result = nullptr;
    Shared<Trial> trial;
    std::optional<Process> process;
  };
  Progress progress;
  std::list<Running> running;
  for (std::size_t next = 0; next < tasks.size() || !running.empty();) {
    if (interrupted()) throw Interrupted();
    for (; next < tasks.size() && running.size() < jobs; ++next) {
      Running& slot = running.emplace_back();
      slot.result = tasks[next].result;
      slot.process.emplace([&] {
        if (progress.on_terminal())
          dup2(open("/dev/null", O_WRONLY), STDERR_FILENO);  // one progress line
        try {
          *slot.trial = tasks[next].run();
        } catch (const std::runtime_error& error) {
          complain(error.what());
          _exit(kEnvironmentLacks);
        }
      });
    }
    std::this_thread::sleep_for(Seconds(0.002));
    running.remove_if([](Running& slot) {
      const std::optional<int> status = slot.process->poll();
      if (status && *status != 0)
        throw EnvironmentError("a trial ended with " + describe_status(*status));
      if (status) *slot.result = *slot.trial;
      return status.has_value();
    });
    progress.update([&] { return fmt::format("trial {} of {}", next, tasks.size()); });
  }
}

Trials found(Trials trials) {
  std::erase_if(trials, [](const Trial& trial) { return !trial.found; });
  return trials;
}

/// The upper median; 0 of nothing.
std::uint64_t median(Trials trials, std::uint64_t Trial::*figure) {
  std::ranges::sort(trials, {}, figure);
  return trials.empty() ? 0 : trials[trials.size() / 2].*figure;
}

std::uint64_t largest(const Trials& trials, std::uint64_t Trial::*figure) {
  return trials.empty() ? 0 : std::ranges::max(trials, {}, figure).*figure;
}

std::string commonest_rule(const Trials& trials) {
  if (trials.empty()) return "-";
  const auto times = [&](const Trial& trial) {
    return std::ranges::count(trials, trial.rule, &Trial::rule);
  };
  return name_of(std::ranges::max(trials, {}, times).rule);
}

std::string share(const Trials& trials) {
  return fmt::format("{}/{}", found(trials).size(), trials.size());
}

/// A trial that found nothing counts with all its steps, so the median may be a lower bound.
const char* bound(const Trials& trials) {
  return found(trials).size() * 2 > trials.size() ? "" : ">";
}

void print_finding_table(const std::vector<Score>& scores, bool with_baseline) {
  Rows rows = {{"fault", "rule", "found", "sequences", "steps", "size", "largest"}};
  if (with_baseline) rows[0].insert(rows[0].end(), {"baseline found", "baseline steps", "ratio"});
  double log_ratios = 0;
  std::size_t quick = 0;
  for (const Score& score : scores) {
    const std::uint64_t steps = median(score.aimed, &Trial::steps);
    const std::uint64_t sequences = median(score.aimed, &Trial::sequences);
    quick += sequences <= kQuickSequences && *bound(score.aimed) == 0 ? 1U : 0U;
    rows.push_back({score.name, commonest_rule(found(score.aimed)), share(score.aimed),
                    bound(score.aimed) + grouped(sequences), bound(score.aimed) + grouped(steps),
                    grouped(median(found(score.aimed), &Trial::size)),
                    grouped(largest(score.aimed, &Trial::size))});
    if (!with_baseline) continue;
    const std::uint64_t baseline_steps = median(score.baseline, &Trial::steps);
    const double ratio = static_cast<double>(baseline_steps) /
                         static_cast<double>(std::max<std::uint64_t>(steps, 1));
    log_ratios += std::log(ratio);
    rows.back().insert(rows.back().end(),
                       {share(score.baseline), bound(score.baseline) + grouped(baseline_steps),
                        fmt::format("{}{:.1f}", bound(score.baseline), ratio)});
  }
  say("{}\nfigures are medians over the seeds, but for the largest size; size is in statements, "
      "after minimising\n",
      table(rows, 2));
  say("{} of {} found within a median of {} sequences\n", quick, scores.size(), kQuickSequences);
  if (!with_baseline) return;
  say("the baseline needs {:.1f} times the steps (geometric mean; its misses count as finds at the "
      "limit)\n",
      std::exp(log_ratios / static_cast<double>(scores.size())));
}

void print_shrinking_table(const std::vector<Score>& scores) {
  Rows rows = {{"fault", "found", "from", "RapidCheck alone", "evaluations", "minimised", "largest",
                "evaluations"}};
  const auto add = [&](const std::string& name, const Trials& trials) {
    const auto middle = [&](std::uint64_t Trial::*figure) {
      return grouped(median(found(trials), figure));
    };
    rows.push_back({name, share(trials), middle(&Trial::start_size),
                    middle(&Trial::rapidcheck_size), middle(&Trial::rapidcheck_evaluations),
                    middle(&Trial::size), grouped(largest(trials, &Trial::size)),
                    middle(&Trial::evaluations)});
  };
  Trials all;
  for (const Score& score : scores) {
    add(score.name, score.aimed);
    all.insert(all.end(), score.aimed.begin(), score.aimed.end());
  }
  add("all", all);
  say("{}\nfigures are medians over the seeds, in statements; RapidCheck's largest is {}\n",
      table(rows), largest(all, &Trial::rapidcheck_size));
  say("no single statement can be removed from {} of {} results\n",
      std::ranges::count(all, true, &Trial::is_one_minimal), found(all).size());
}

void print_false_alarms(const std::vector<Score>& scores) {
  for (const Score& score : scores) {
    for (std::size_t i = 0; i < score.aimed.size(); ++i) {
      if (!score.aimed[i].is_false_alarm) continue;
      say("false alarm: what seed {} gives for {} fails without the fault too\n", i + 1,
          score.name);
    }
  }
}

std::vector<Score> subjects_to_score(const SubjectChoice& choice) {
  if (!choice.fault.empty()) return {{choice.fault, load_subject(choice)}};
  if (choice.target.subject != "builtin")
    return {{printable(choice.target.subject), load_subject(choice)}};
  std::vector<Score> scores;
  Target target = choice.target;
  for (const fs::path& plugin : all_fault_plugins()) {
    target.subject = plugin.string();
    scores.push_back({plugin.stem().string(), load_subject(target)});
  }
  if (scores.empty()) throw EnvironmentError("this installation has no seeded faults");
  return scores;
}

SubjectType control_for(SubjectChoice choice, const std::string& fault) {
  choice.fault = is_in_tracing_example(fault) ? kNoTracingFault : "";
  return load_subject(choice);
}

}  // namespace

int faults_command(const SubjectChoice& choice, const FaultsOptions& options) {
  if (options.list) {
    Rows rows;
    for (const Fault& fault : all_faults()) rows.push_back({fault.name, fault.mistake});
    const std::string text = table(rows, 2);
    for (const std::string_view line : lines_of(text)) say("{}\n", line.substr(2));
    return kAllHeld;
  }
  const bool with_baseline = !options.no_baseline && !options.shrinking;
  std::vector<Score> scores = subjects_to_score(choice);
  std::vector<Task> tasks;
  for (Score& score : scores) {
    if (choice.is_builtin()) score.control = control_for(choice, score.name);
    const SubjectType* const control = score.control ? &*score.control : nullptr;
    const auto add_trials = [&](Trials& trials, const Recipe& recipe, Shrink shrink) {
      trials.resize(options.seeds);
      for (std::uint64_t seed = 1; seed <= options.seeds; ++seed) {
        tasks.push_back({&trials[seed - 1], [&, recipe, seed, shrink, control, type = &score.type] {
                           return run_trial(*type, recipe, seed, options.runs, choice.timeout,
                                            shrink, control);
                         }});
      }
    };
    add_trials(score.aimed, {score.type.vocabulary(), options.shrinking ? kLongSequenceSteps : 0},
               options.shrinking ? Shrink::CompareWithRapidCheck : Shrink::Minimiser);
    if (with_baseline) add_trials(score.baseline, {score.type.vocabulary(), 0, true}, Shrink::None);
  }
  say("{}, seeds 1 to {} ({}), up to {} each, no saved regressions\n\n",
      counted(scores.size(), "fault"), options.seeds, release_name(),
      counted(options.runs, "random sequence"));
  run_tasks(tasks, options.jobs);
  if (options.shrinking) {
    print_shrinking_table(scores);
  } else {
    print_finding_table(scores, with_baseline);
  }
  print_false_alarms(scores);
  const auto caught = std::ranges::count_if(
      scores, [&](const Score& score) { return found(score.aimed).size() == options.seeds; });
  say("{} of {} found on every seed\n", caught, scores.size());
  return caught == std::ssize(scores) ? kAllHeld : kRuleBroken;
}

}  // namespace cyclecheck
