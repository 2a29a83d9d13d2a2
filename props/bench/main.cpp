// The suite's own speed, on the first sequences that `check --seed 1` runs.
#include <benchmark/benchmark.h>
#include <fmt/format.h>

#include <functional>
#include <map>

#include "generate/generators.h"
#include "interpreter/unchecked_run.h"
#include "lockstep/lockstep.h"
#include "subjects/builtin/subject.h"

namespace {

using namespace cyclecheck;

constexpr std::uint64_t kSequences = 1010;  // ten sweeps of RapidCheck's sizes

struct Medians final : benchmark::BenchmarkReporter {
  bool ReportContext(const Context& /*context*/) override { return true; }
  void ReportRuns(const std::vector<Run>& runs) override {
    for (const Run& run : runs) {
      if (run.aggregate_name != "median") continue;
      seconds[run.run_name.function_name] =
          run.GetAdjustedRealTime() / benchmark::GetTimeUnitMultiplier(run.time_unit);
    }
  }
  std::map<std::string, double> seconds;
};

void add(const char* name, const std::function<void(std::uint64_t)>& run_one) {
  const auto run_all = [run_one](benchmark::State& state) {
    while (state.KeepRunning()) {
      for (std::uint64_t index = 0; index < kSequences; ++index) run_one(index);
    }
  };
  benchmark::RegisterBenchmark(name, run_all)->MinTime(0.2)->Repetitions(7);
}

}  // namespace

// NOLINTNEXTLINE(bugprone-exception-escape)
int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  const SubjectType builtin = subject_type(builtin_plugin(true));
  std::vector<model::Sequence> sequences;
  double steps = 0;
  for (std::uint64_t index = 0; index < kSequences; ++index) {
    steps +=
        static_cast<double>(sequences.emplace_back(random_sequence({}, 1, index)).steps.size());
  }
  const char* const heap_alone = "the heap alone";
  add(heap_alone, [&](std::uint64_t index) { run_unchecked(builtin, sequences[index]); });
  add("heap and model in lockstep",
      [&](std::uint64_t index) { run_lockstep(builtin, sequences[index]); });
  add("generating too, as `check` does",
      [&](std::uint64_t index) { run_lockstep(builtin, random_sequence({}, 1, index)); });
  Medians medians;
  benchmark::RunSpecifiedBenchmarks(&medians);

  const double base = medians.seconds.contains(heap_alone) ? medians.seconds[heap_alone] : 0;
  fmt::print("| one core | steps a second | times the heap alone |\n|---|--:|--:|\n");
  for (const auto& [name, seconds] : medians.seconds)
    fmt::print("| {} | {:.0f} | {:.1f} |\n", name, steps / seconds, seconds / base);
}
