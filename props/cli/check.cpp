#include <fmt/core.h>

#include <algorithm>
#include <random>

#include "cli/common.h"
#include "generate/source.h"
#include "isolate/sandbox.h"
#include "report/junit.h"
#include "report/terminal.h"
#include "support/errors.h"
#include "support/installation.h"

namespace cyclecheck {
namespace {

constexpr std::uint64_t kDefaultRuns = 10'000;
constexpr std::uint64_t kEndless = std::uint64_t{1} << 62;

class Check {
 public:
  Check(const SubjectChoice& choice, const CheckOptions& options)
      : choice_(choice),
        options_(options),
        type_(load_subject(choice)),
        seed_(options.seed ? *options.seed : std::random_device()()) {}

  int run() {
    fmt::print("checking {} with seed {}\n", printable(type_.name), seed_);
    if (options_.no_regressions || replay_regressions()) run_random();
    if (!options_.junit.empty()) write_file(options_.junit, junit_xml("cyclecheck", cases_));
    return has_failed() ? kRuleBroken : interrupted() ? kInterrupted : kAllHeld;
  }

 private:
  /// False at the first that fails in a new way.
  bool replay_regressions() {
    const fs::path folder = options_.regressions.empty() ? data_folder("corpus") / "regressions"
                                                         : fs::path(options_.regressions);
    Sandbox sandbox(type_, choice_.timeout);
    std::uint64_t index = 0;
    std::uint64_t held = 0;
    for (const fs::path& path : sequence_files(folder)) {
      if (!options_.shard.has(index++)) continue;
      const Clock::time_point start = Clock::now();
      const SequenceFile file = load_sequence(path);
      const std::string name =
          path == folder ? file.name : path.lexically_relative(folder.parent_path()).string();
      const std::string missing = unsupported_features(type_, file.sequence);
      const std::optional<Failure> failure =
          missing.empty() ? sandbox.run(file.bytes).failure : std::nullopt;
      TestCase& test = cases_.emplace_back(TestCase{name, Clock::now() - start});
      if (failure && failure->divergence.empty()) {
        fmt::print("the saved regression {} fails\n", printable(name));
        fail(test, file.sequence, *failure);
        fmt::print("{}", reproduce_line(0));
        return false;
      }
      if (failure || !missing.empty()) {
        test.outcome =
            failure && choice_.strict ? TestCase::Outcome::Failed : TestCase::Outcome::Skipped;
        test.message = failure ? headline(*failure) : "the subject lacks " + missing;
      } else {
        ++held;
      }
    }
    const std::size_t skipped = cases_.size() - held;
    fmt::print("{} held{}\n", counted(held, "saved regression"),
               skipped == 0
                   ? ""
                   : fmt::format("; {} more show a known divergence or use what the subject lacks",
                                 skipped));
    return true;
  }

  void fail(TestCase& test, const model::Sequence& sequence, const Failure& failure) {
    test.outcome = TestCase::Outcome::Failed;
    test.message = name_of(failure.rule);
    test.details = report_and_save(type_, choice_, sequence, failure, options_.out);
  }

  std::string reproduce_line(std::uint64_t runs) const {
    const Shard& shard = options_.shard;
    std::string line =
        fmt::format("reproduce: {} check --seed {} --runs {}", choice_.command, seed_, runs);
    if (shard.parts != 1) line += fmt::format(" --shard {}/{}", shard.part, shard.parts);
    if (options_.steps != 0) line += fmt::format(" --steps {}", options_.steps);
    if (options_.no_regressions) line += " --no-regressions";
    if (!options_.regressions.empty())
      line += " --regressions " + shell_quoted(options_.regressions);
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
      fmt::print("random sequence {} fails\n", grouped(result.failed_index + 1));
      fail(test, *batch.source(result.failed_index), *result.failure);
      test.details += reproduce_line(result.failed_index + 1);
      return fmt::print("{}", reproduce_line(result.failed_index + 1));
    }
    if (interrupted()) test = {test.name, test.time, TestCase::Outcome::Skipped, "interrupted"};
    test.details = report_divergences_if_strict(type_, choice_, batch, result, options_.out);
    if (!test.details.empty())
      test = {test.name, test.time, TestCase::Outcome::Failed, "known divergences", test.details};

    const Tally& tally = result.tally;
    const std::string summary = fmt::format(
        "\n{}{}\n{}: {} held{} in {}\n{}", exercised(tally, type_), list_divergences(result),
        has_failed()    ? "FAILED under --strict"
        : interrupted() ? "interrupted"
                        : "OK",
        counted(tally.sequences, "random sequence"),
        result.divergences.empty() ? "" : ", known divergences apart,", format_duration(test.time),
        reproduce_line(result.is_complete ? batch.indices
                                          : tally.sequences * options_.shard.parts));
    test.details += summary;
    fmt::print("{}", summary);
  }

  bool has_failed() const {
    return std::ranges::count(cases_, TestCase::Outcome::Failed, &TestCase::outcome) != 0;
  }

  const SubjectChoice& choice_;
  const CheckOptions& options_;
  SubjectType type_;
  std::uint64_t seed_;
  std::vector<TestCase> cases_;
};

}  // namespace

int check_command(const SubjectChoice& choice, const CheckOptions& options) {
  return Check(choice, options).run();
}

}  // namespace cyclecheck
