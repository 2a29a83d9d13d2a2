#include <algorithm>
#include <random>

#include "cli/causes.h"
#include "cli/common.h"
#include "generate/generators.h"
#include "isolate/sandbox.h"
#include "model/text.h"
#include "report/caveats.h"
#include "report/gaps.h"
#include "report/junit.h"
#include "report/terminal.h"
#include "report/unreached_lines.h"
#include "support/errors.h"
#include "support/installation.h"
#include "support/output.h"

namespace cyclecheck {
namespace {

constexpr std::uint64_t kDefaultRuns = 10'000;
constexpr std::uint64_t kEndless = std::uint64_t{1} << 62;

class Check {
 public:
  Check(const SubjectChoice& choice, const CheckOptions& options)
      : choice_(choice),
        options_(options),
        seed_(options.seed ? *options.seed : std::random_device()()) {}

  /// However it ends, the JUnit file says so, and a failure that was found is the status.
  int run() {
    if (!options_.junit.empty()) require_writable_file(options_.junit);
    std::exception_ptr error;
    try {
      check();
    } catch (const std::exception& thrown) {
      error = std::current_exception();
      cases_.push_back({"the run", {}, interrupted() ? Skipped : Error, thrown.what()});
      if (has_failed()) complain(std::string("cyclecheck: ") + thrown.what());
    }
    try {
      write_junit();
    } catch (const std::runtime_error& thrown) {
      if (!has_failed() && !error) throw;
      complain(std::string("cyclecheck: ") + thrown.what());
    }
    if (has_failed()) return kRuleBroken;
    if (error) std::rethrow_exception(error);
    return interrupted() ? kInterrupted : kAllHeld;
  }

 private:
  using enum TestCase::Outcome;

  void check() {
    try_out_folder(options_);
    type_ = load_subject(choice_);
    const bool is_only = !options_.only_kinds.empty();
    type_.kinds.ask_for(is_only ? options_.only_kinds : options_.kinds, is_only);
    if (options_.has_zeal) require_zeal(type_);
    say("checking {} with seed {} ({})\n", printable(type_.name), seed_, release_name());
    if (!options_.seed && options_.shard.parts != 1) {
      warn(
          "--shard has no --seed, so each shard picks its own, and together they are not one run; "
          "give them all the same --seed");
    }
    if (options_.no_regressions || replay_regressions()) run_random();
  }

  void write_junit() const {
    if (options_.junit.empty()) return;
    TestSuite suite{"cyclecheck",
                    {{"version", release_name()},
                     {"subject", type_.name},
                     {"profile", type_.profile.line()},
                     {"options", joined(type_.options, " ")},
                     {"seed", std::to_string(seed_)},
                     {"not_checked", type_.create ? unchecked_rules(type_) : ""}},
                    cases_,
                    warnings()};
    for (const GapCount& gap : gaps_in(gaps_))
      suite.properties.emplace_back("unchecked." + gap.name, std::to_string(gap.count.total));
    write_file(options_.junit, junit_xml(suite));
  }

  /// False at the first that fails in a new way.
  bool replay_regressions() {
    const bool are_own = !options_.regressions.empty();
    const fs::path folder =
        are_own ? fs::path(options_.regressions) : data_folder("corpus") / "regressions";
    const std::vector<fs::path> paths = sequence_files(folder);
    if (paths.empty()) warn(folder.string() + " holds no .seq file");
    Sandbox sandbox(type_, choice_.timeout);
    std::uint64_t index = 0;
    for (const fs::path& path : paths) {
      if (!options_.shard.has(index++)) continue;
      const std::string name =
          path == folder ? path.string() : path.lexically_relative(folder.parent_path()).string();
      if (!replay_regression(sandbox, load_sequence(path), name, are_own)) return false;
    }
    say("{}\n", regressions_line());
    return true;
  }

  std::string regressions_line() const {
    const auto failed =
        static_cast<std::uint64_t>(std::ranges::count(cases_, Failed, &TestCase::outcome));
    const std::uint64_t excused = cases_.size() - regressions_held_ - regressions_unfit_ - failed;
    std::string line = counted(regressions_held_, "saved regression") + " held";
    if (failed != 0) line += fmt::format(", {} failed", failed);
    if (excused != 0) {
      line += fmt::format(", and {} hit known bugs of {} (listed below)", excused,
                          printable(type_.name));
    }
    if (regressions_unfit_ != 0)
      line += fmt::format("; {} more use what the subject lacks or forbids", regressions_unfit_);
    if (expectations_dropped_ != 0) {
      line += fmt::format("\n{} in them went unchecked, since the profile waives a promise",
                          counted(expectations_dropped_, "`expect` line"));
    }
    return line;
  }

  /// The `expect` lines of cyclecheck's own regressions take every promise for granted.
  SequenceFile as_profile_allows(SequenceFile file) {
    if (type_.profile.waived.none()) return file;
    for_each_block(file.sequence, [&](model::Block& block) {
      for (const model::Statement& statement : block)
        expectations_dropped_ += statement.op > model::Op::Dump ? 1U : 0U;
      std::erase_if(block,
                    [](const model::Statement& statement) { return is_query(statement.op); });
    });
    normalise(file.sequence);
    file.bytes = print(file.sequence);
    return file;
  }

  bool replay_regression(Sandbox& sandbox, SequenceFile file, const std::string& name,
                         bool is_own) {
    const std::string missing = unsupported_features(type_, file.sequence);
    const Permissions forbidden = forbidden_uses(type_, file.sequence);
    if (!missing.empty() || forbidden.any()) {
      const std::string reason = missing.empty() ? "the profile forbids " + names_of(forbidden)
                                                 : "the subject lacks " + missing;
      cases_.push_back({name, {}, Skipped, reason});
      if (is_own) warn("nothing was checked: " + reason, file.name);
      ++regressions_unfit_;
      return true;
    }
    if (is_own) warn_about_text(file, type_);
    if (!is_own) file = as_profile_allows(std::move(file));
    const Clock::time_point start = Clock::now();
    const Verdict verdict = sandbox.run(file.bytes);
    TestCase& test = cases_.emplace_back(TestCase{name, Clock::now() - start});
    gaps_.add_gaps(verdict.tally);
    test.details = gaps_table(verdict.tally);
    if (!verdict.failure) {
      if (is_own) warn_if_nothing_was_checked(file, verdict.tally);
      ++regressions_held_;
      return true;
    }
    const Failure& failure = *verdict.failure;
    if (!failure.is_excused(choice_.accepted, false) && !options_.keep_going) {
      say("the saved regression {} fails\n", printable(name));
      fail(test, file.sequence, failure, 0);
      return false;
    }
    test.outcome = choice_.excuses(failure) ? Skipped : Failed;
    test.message = headline(failure);
    if (test.outcome == Failed) say("{}: {}\n", printable(name), test.message);
    if (options_.keep_going || test.outcome == Skipped)
      causes_.add_regression(file.sequence, failure);
    return true;
  }

  void fail(TestCase& test, const model::Sequence& sequence, const Failure& failure,
            std::uint64_t runs) {
    test.outcome = Failed;
    test.message = name_of(failure.rule());
    test.details = report_and_save(type_, choice_, sequence, failure, options_.out);
    test.details += reproduce_line(runs);
    print_text(reproduce_line(runs));
  }

  std::string reproduce_line(std::uint64_t runs) const {
    const Shard& shard = options_.shard;
    std::string line = fmt::format("seed {} gives these sequences in {}\n", seed_, release_name());
    line += fmt::format("reproduce: {} check --seed {} --runs {}", choice_.command, seed_, runs);
    if (shard.parts != 1) line += fmt::format(" --shard {}/{}", shard.part, shard.parts);
    if (options_.steps != 0) line += fmt::format(" --steps {}", options_.steps);
    for (const std::string& kind : type_.kinds.asked())
      line += (options_.only_kinds.empty() ? " --kind " : " --only-kind ") + kind;
    if (options_.has_zeal) line += " --zeal";
    if (options_.keep_going) line += " --keep-going";
    if (options_.no_regressions) line += " --no-regressions";
    if (!options_.regressions.empty())
      line += " --regressions " + path_argument(options_.regressions);
    return line + choice_.arguments() + "\n";
  }

  void run_random() {
    Recipe recipe = choice_.recipe_for(type_);
    recipe.steps = options_.steps;
    recipe.has_zeal = options_.has_zeal;
    Batch batch{[&](std::uint64_t index) { return random_sequence(recipe, seed_, index); },
                options_.runs.value_or(options_.time ? kEndless : kDefaultRuns)};
    batch.keep_going = options_.keep_going;
    const Clock::time_point start = Clock::now();
    const BatchResult result = run_with_progress(type_, choice_, options_, batch);
    TestCase& test = cases_.emplace_back(TestCase{"random sequences", Clock::now() - start});
    gaps_.add_gaps(result.tally);
    if (result.failure) {
      say("random sequence {} fails\n", grouped(result.failed_index + 1));
      return fail(test, *batch.source(result.failed_index), *result.failure,
                  result.failed_index + 1);
    }
    const Tally& tally = result.tally;
    if (interrupted() || tally.sequences == 0) {
      test.outcome = Skipped;
      test.message = interrupted() ? "interrupted" : "none was run";
    }
    causes_.add(batch, result);
    std::vector<TestCase> failed = causes_.report(type_, options_.out);
    if (!interrupted()) warn_about_work(result);

    const std::string cut = cut_short_by(result);
    const std::uint64_t apart = result.sequences_with_causes();
    std::string summary = "\n" + exercised(tally, type_) + unchecked(gaps_, type_) + causes_.list();
    summary += save_unreached_lines(type_, options_.out);
    summary +=
        fmt::format("\n{}{}{}: {} held{} in {}\n", verdict_word(tally),
                    cut.empty() || !has_failed() ? "" : ", cut short by " + cut, with_warnings(),
                    counted(tally.sequences, "random sequence"),
                    apart == 0 ? "" : ", apart from the " + grouped(apart) + " listed above,",
                    format_duration(test.time));
    summary += save_causes();
    summary +=
        reproduce_line(result.is_complete ? batch.indices : tally.sequences * options_.shard.parts);
    if (!cut.empty())
      summary += "this run was cut short by " + cut + ", so it may have missed failures\n";
    test.details += summary;
    print_text(summary);
    cases_.insert(cases_.end(), failed.begin(), failed.end());
  }

  /// Empty if the run went as far as it was asked to.
  std::string cut_short_by(const BatchResult& result) const {
    if (result.is_complete) return "";
    if (interrupted()) return "an interrupt";
    return result.has_error ? "an error" : options_.runs ? "--time" : "";
  }

  /// Returns a line on how to accept them.
  std::string save_causes() const {
    const fs::path path = fs::path(options_.out) / "causes.txt";
    if (!options_.keep_going || causes_.failing() == 0) return "";
    // The user's own list is never replaced.
    if (std::error_code missing; fs::equivalent(choice_.accept_file, path, missing))
      return "to accept a cause, add its name to " + path_argument(path) + "\n";
    if (!save_failure(path, causes_.as_accepted(type_))) return "";
    return "to fail only on other causes, keep a copy of " + path_argument(path) +
           " and give it to --accept\n";
  }

  void warn_about_work(const BatchResult& result) const {
    const Tally& tally = result.tally;
    if (tally.sequences == 0) {
      return warn(regressions_held_ == 0
                      ? "nothing was checked: no saved regression and no random sequence ran"
                      : "no random sequence ran, so only the saved regressions were checked");
    }
    if (!result.is_complete && options_.time && options_.runs)
      warn(fmt::format("--time ran out after {}", counted(tally.sequences, "sequence")));
    warn_about_batch(type_, kAllFeatures | kSlices, result);
    std::vector<std::string> idle;
    for (std::size_t i = 0; i < type_.counters.size(); ++i) {
      if (tally.counters[i].total == 0) idle.push_back("'" + type_.counters[i] + "'");
    }
    for (std::size_t i = 0; i < type_.kinds.asked().size(); ++i) {
      if (tally.asked_kinds[i].total == 0) idle.push_back("kind " + type_.kinds.asked()[i]);
    }
    if (!idle.empty()) warn("this run never exercised the subject's " + joined(idle));
  }

  std::string verdict_word(const Tally& tally) const {
    if (options_.keep_going && has_failed())
      return "FAILED from " + counted(causes_.failing(), "cause");
    if (has_failed()) return "FAILED under --strict";
    if (interrupted()) return "interrupted";
    return tally.sequences + regressions_held_ == 0 ? "NOTHING CHECKED" : "OK";
  }

  bool has_failed() const {
    return causes_.failing() != 0 || std::ranges::count(cases_, Failed, &TestCase::outcome) != 0;
  }

  const SubjectChoice& choice_;
  const CheckOptions& options_;
  SubjectType type_;
  std::uint64_t seed_;
  std::uint64_t regressions_held_ = 0;
  std::uint64_t regressions_unfit_ = 0;
  std::uint64_t expectations_dropped_ = 0;
  Tally gaps_;  // of the regressions and the random sequences together
  Causes causes_{choice_};
  std::vector<TestCase> cases_;
};

}  // namespace

int check_command(const SubjectChoice& choice, const CheckOptions& options) {
  return Check(choice, options).run();
}

}  // namespace cyclecheck
