#include "types/scripts.h"

#include <algorithm>

namespace cyclecheck {
namespace {

constexpr std::string_view kVerdict = "FAULT: ";
constexpr std::string_view kCrashVerdict = "FAULT if this crashes: ";
constexpr std::size_t kMostConfirmations = 3;

/// The words in which the run shows the mistake; empty if it does not.
std::string verdict_of(const ScriptRun& run, const Mistake& mistake) {
  const std::vector<std::string_view> lines = lines_of(run.output);
  std::string words;
  const auto said =
      std::ranges::find_if(lines, [](std::string_view line) { return line.starts_with(kVerdict); });
  if (said != lines.end()) {
    words = said->substr(kVerdict.size());
  } else if (run.has_crashed && !lines.empty() && lines.back().starts_with(kCrashVerdict)) {
    words = "the process crashes in " + std::string(lines.back().substr(kCrashVerdict.size()));
  }
  return contains(words, mistake.says) ? words : "";
}

struct Attempt {
  const Mistake* mistake;
  const Case* on;
  std::size_t script;
};

/// The attempts that showed one mistake at one site, simplest first.
using Suspect = std::vector<Attempt>;

class ScriptCheck {
 public:
  ScriptCheck(const UsersInterpreter& interpreter, TypeVerdicts& verdicts)
      : interpreter_(interpreter), verdicts_(verdicts) {}

  void run(const Catalogue& catalogue, const Discovery& discovery) {
    std::vector<Suspect> suspects = screen(attempts_on(catalogue, discovery));
    for (std::size_t nth = 0; nth < kMostConfirmations; ++nth) {
      confirm(suspects, nth, false);
      if (!interpreter_.runtime().discovery.checking_flags.empty()) confirm(suspects, nth, true);
    }
    for (const Suspect& suspect : suspects) {
      if (suspect[0].mistake->is_apart() || is_symptom(*suspect[0].mistake, suspect[0].on->type))
        continue;
      ++verdicts_.unchecked["suspicions that a fresh process did not confirm"];
      verdicts_.doubts[suspect[0].on->type] =
          suspect[0].mistake->name + " was not confirmed on " + suspect[0].on->way;
    }
    std::vector<TypeFault> faults = verdicts_.faults;
    std::erase_if(faults, [&](const TypeFault& fault) {
      return is_symptom(fault.mistake, fault.type) || may_be_anothers(fault);
    });
    verdicts_.faults = std::move(faults);
  }

 private:
  std::vector<Attempt> attempts_on(const Catalogue& catalogue, const Discovery& discovery) {
    std::vector<Attempt> attempts;
    std::map<std::string, std::size_t> numbers;
    for (const Mistake& mistake : catalogue.mistakes()) {
      for (const Case& each : discovery.cases) {
        for (const Mistake::Trial& trial : mistake.trials) {
          if (!trial.applies_to(each.facts)) continue;
          const auto [entry, is_new] =
              numbers.emplace(catalogue.script(trial.script, each.blanks), texts_.size());
          if (is_new) texts_.push_back(entry->first);
          attempts.push_back({&mistake, &each, entry->second});
        }
      }
    }
    return attempts;
  }

  std::vector<Suspect> screen(const std::vector<Attempt>& attempts) {
    const std::vector<ScriptRun> runs = interpreter_.screen_scripts(texts_);
    verdicts_.scripts += runs.size();
    std::map<std::pair<std::string, const Mistake*>, Suspect> by_site;
    for (const Attempt& attempt : attempts) {
      const ScriptRun& run = runs.at(attempt.script);
      if (!verdict_of(run, *attempt.mistake).empty()) {
        by_site[{attempt.on->site, attempt.mistake}].push_back(attempt);
      } else if (run.has_hung && !attempt.mistake->is_apart()) {
        ++verdicts_.unchecked["scripts that did not end"];
        verdicts_.doubts[attempt.on->type] = "the script for " + attempt.mistake->name + " hung";
      }
    }
    std::vector<Suspect> suspects;
    for (auto& [site, suspect] : by_site) {
      std::ranges::stable_sort(suspect, {}, [&](const Attempt& each) {
        return std::pair(each.on->through.size(), texts_[each.script].size());
      });
      suspects.push_back(std::move(suspect));
    }
    return suspects;
  }

  /// Runs the `nth` script of each suspect. Those that it shows become faults.
  void confirm(std::vector<Suspect>& suspects, std::size_t nth, bool is_checked) {
    std::vector<std::string> texts;
    for (const Suspect& suspect : suspects) {
      if (nth < suspect.size()) texts.push_back(texts_[suspect[nth].script]);
    }
    const std::vector<ScriptRun> runs = interpreter_.run_scripts(texts, is_checked);
    std::vector<Suspect> left;
    auto run = runs.begin();
    for (const Suspect& suspect : suspects) {
      const std::string shown = nth < suspect.size() ? verdict_of(*run++, *suspect[0].mistake) : "";
      if (shown.empty()) {
        left.push_back(suspect);
        continue;
      }
      const Attempt& shows = suspect[nth];
      TypeFault fault{*shows.mistake,       shows.on->type, shows.on->site, {shows.on->way},
                      texts_[shows.script], is_checked,     shown,          shows.on->through};
      for (const Attempt& other : suspect) {
        if (std::ranges::count(fault.ways, other.on->way) == 0) fault.ways.push_back(other.on->way);
      }
      verdicts_.faults.push_back(std::move(fault));
    }
    suspects = std::move(left);
  }

  bool is_symptom(const Mistake& mistake, const std::string& type) const {
    return std::ranges::any_of(verdicts_.faults, [&](const TypeFault& fault) {
      return fault.type == type && mistake.unless.contains(fault.mistake.name);
    });
  }

  /// A view cannot be judged while what it is a view of has the same mistake, or a worse one.
  bool may_be_anothers(const TypeFault& fault) {
    const auto other = std::ranges::find_if(verdicts_.faults, [&](const TypeFault& each) {
      return fault.through.contains(each.type) && !each.through.contains(fault.type) &&
             (each.mistake.name == fault.mistake.name || !each.mistake.effect.empty());
    });
    if (other == verdicts_.faults.end() || fault.mistake.is_apart()) return false;
    verdicts_.unjudged.insert(fault.type);
    verdicts_.doubts[fault.type] = fault.mistake.name + " shows, and may be " + other->type + "'s";
    return true;
  }

  const UsersInterpreter& interpreter_;
  TypeVerdicts& verdicts_;
  std::vector<std::string> texts_;
};

}  // namespace

void check_with_scripts(const UsersInterpreter& interpreter, const Catalogue& catalogue,
                        const Discovery& discovery, TypeVerdicts& verdicts) {
  ScriptCheck(interpreter, verdicts).run(catalogue, discovery);
}

}  // namespace cyclecheck
