#include <algorithm>
#include <random>

#include "cli/common.h"
#include "generate/source.h"
#include "isolate/sandbox.h"
#include "report/caveats.h"
#include "report/junit.h"
#include "report/terminal.h"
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
    write_file(options_.junit, junit_xml({"cyclecheck",
                                          {{"version", release_name()},
                                           {"subject", type_.name},
                                           {"seed", std::to_string(seed_)}},
                                          cases_,
                                          warnings()}));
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
    const std::size_t others = cases_.size() - regressions_held_;
    say("{} held{}\n", counted(regressions_held_, "saved regression"),
        others == 0 ? ""
                    : fmt::format("; {} more show a known divergence or use what the subject lacks",
                                  others));
    return true;
  }

  bool replay_regression(Sandbox& sandbox, const SequenceFile& file, const std::string& name,
                         bool is_own) {
    if (const std::string missing = unsupported_features(type_, file.sequence); !missing.empty()) {
      cases_.push_back({name, {}, Skipped, "the subject lacks " + missing});
      if (is_own) warn("nothing was checked: the subject lacks " + missing, file.name);
      return true;
    }
    if (is_own) warn_about_text(file, type_);
    const Clock::time_point start = Clock::now();
    const Verdict verdict = sandbox.run(file.bytes);
    TestCase& test = cases_.emplace_back(TestCase{name, Clock::now() - start});
    if (!verdict.failure) {
      if (is_own) warn_if_nothing_was_checked(file, verdict.tally);
      ++regressions_held_;
    } else if (verdict.failure->divergence.empty()) {
      say("the saved regression {} fails\n", printable(name));
      fail(test, file.sequence, *verdict.failure, 0);
      return false;
    } else {
      test.outcome = choice_.strict ? Failed : Skipped;
      test.message = headline(*verdict.failure);
      if (choice_.strict) say("{}: {}\n", printable(name), test.message);
    }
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
    if (options_.no_regressions) line += " --no-regressions";
    if (!options_.regressions.empty())
      line += " --regressions " + path_argument(options_.regressions);
    return line + choice_.arguments() + "\n";
  }

  void run_random() {
    const Recipe recipe{type_.supports, options_.steps};
    const Batch batch{[&](std::uint64_t index) { return random_sequence(recipe, seed_, index); },
                      options_.runs.value_or(options_.time ? kEndless : kDefaultRuns)};
    const Clock::time_point start = Clock::now();
    const BatchResult result = run_with_progress(type_, choice_, options_, batch);
    TestCase& test = cases_.emplace_back(TestCase{"random sequences", Clock::now() - start});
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
    if (choice_.strict && !result.divergences.empty()) {
      test.outcome = Failed;
      test.message = "known divergences";
      test.details = report_divergences(type_, choice_, batch, result, options_.out);
    }
    if (!interrupted()) warn_about_work(result);

    const std::string summary = fmt::format(
        "\n{}{}\n{}{}: {} held{} in {}\n{}", exercised(tally, type_), list_divergences(result),
        verdict_word(tally), with_warnings(), counted(tally.sequences, "random sequence"),
        result.divergences.empty() ? "" : ", known divergences apart,", format_duration(test.time),
        reproduce_line(result.is_complete ? batch.indices
                                          : tally.sequences * options_.shard.parts));
    test.details += summary;
    print_text(summary);
  }

  void warn_about_work(const BatchResult& result) const {
    const Tally& tally = result.tally;
    if (tally.sequences == 0) {
      return warn(regressions_held_ == 0
                      ? "nothing was checked: no saved regression and no random sequence ran"
                      : "no random sequence ran, so only the saved regressions were checked");
    }
    if (!result.is_complete && options_.runs)
      warn(fmt::format("--time ran out after {}", counted(tally.sequences, "sequence")));
    warn_about_batch(type_, kEverything, result);
    std::vector<std::string> idle;
    for (std::size_t i = 0; i < type_.counters.size(); ++i) {
      if (tally.counters[i].total == 0) idle.push_back("'" + type_.counters[i] + "'");
    }
    if (!idle.empty()) warn("this run never exercised the subject's " + joined(idle));
  }

  const char* verdict_word(const Tally& tally) const {
    if (has_failed()) return "FAILED under --strict";
    if (interrupted()) return "interrupted";
    return tally.sequences + regressions_held_ == 0 ? "NOTHING CHECKED" : "OK";
  }

  bool has_failed() const { return std::ranges::count(cases_, Failed, &TestCase::outcome) != 0; }

  const SubjectChoice& choice_;
  const CheckOptions& options_;
  SubjectType type_;
  std::uint64_t seed_;
  std::uint64_t regressions_held_ = 0;
  std::vector<TestCase> cases_;
};

}  // namespace

int check_command(const SubjectChoice& choice, const CheckOptions& options) {
  return Check(choice, options).run();
}

}  // namespace cyclecheck
