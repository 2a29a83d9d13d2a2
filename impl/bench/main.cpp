// Times rcheap beside PHP. Google Benchmark's flags apply, such as --benchmark_filter='/10000/'.
#include <benchmark/benchmark.h>
#include <fmt/format.h>

#include <algorithm>
#include <memory>
#include <thread>

#include "rcheap/heap.h"
#include "shapes.h"
#include "tables.h"

namespace bench {
namespace {

constexpr std::array<std::pair<const char*, double Sample::*>, 7> kCounters = {
    {{"freed", &Sample::freed},
     {"roots", &Sample::roots},
     {"bytes", &Sample::bytes},
     {"scratch", &Sample::scratch_bytes},
     {"pause", &Sample::longest_pause},
     {"visited", &Sample::visited},
     {"whole", &Sample::whole_seconds}}};

/// Keeps the medians for the tables. For the pause of a heap shape it keeps the longest.
class Collector final : public benchmark::BenchmarkReporter {
 public:
  bool ReportContext(const Context& context) override {
    fmt::print("PHP {}; {} cores at {:.1f} GHz; times are medians, in ns a value\n", php_version(),
               context.cpu_info.num_cpus, context.cpu_info.cycles_per_second / 1e9);
    return true;
  }

  void ReportRuns(const std::vector<Run>& runs) override {
    for (const Run& run : runs) {
      Sample& sample = medians[run.run_name.function_name];
      if (run.aggregate_name == "longest") sample.longest_pause = run.counters.at("pause");
      if (run.aggregate_name != "median" && run.repetitions != 1) continue;
      sample.seconds = run.GetAdjustedRealTime() / benchmark::GetTimeUnitMultiplier(run.time_unit);
      for (const auto& [name, counter] : run.counters) {
        sample.*std::ranges::find(kCounters, name, [](auto& entry) {
                  return std::string(entry.first);
                })->second = counter;
      }
      fmt::print(stderr, "{}\n", run.run_name.function_name);
    }
  }

  Medians medians;
};

struct Side {
  const char* name;
  std::vector<Sample> (*sample)(const ShapeInfo&, std::size_t, int);
};
constexpr std::array kSides = {Side{"php", sample_php},
#ifdef HAS_RELEASED
                               Side{"released", sample_released},
#endif
                               Side{"rcheap", sample_rcheap}, Side{"floor", sample_floor}};

/// The sides take `turns` turns of `each` samples, so that a change in the machine's speed falls on
/// all alike. Google Benchmark then gets the samples one at a time, as repetitions.
void register_shape(const ShapeInfo& shape, std::size_t values, int turns, int each) {
  const std::size_t sides = shape.shape < Shape::Growing ? kSides.size() : kSides.size() - 1;
  const auto samples = std::make_shared<std::vector<std::vector<Sample>>>(sides);
  const auto take_all = [=] {
    for (std::size_t turn = 0; turn < static_cast<std::size_t>(turns) * sides; ++turn) {
      for (const Sample& sample : kSides[turn % sides].sample(shape, values, each))
        (*samples)[turn % sides].push_back(sample);
    }
  };
  for (std::size_t side = 0; side < sides; ++side) {
    const auto hand_over = [=](benchmark::State& state) {
      std::vector<Sample>& left = (*samples)[side];
      if (left.empty()) take_all();
      while (state.KeepRunning()) state.SetIterationTime(std::max(left.back().seconds, 0.0));
      for (const auto& [name, figure] : kCounters) state.counters[name] = left.back().*figure;
      left.pop_back();
    };
    benchmark::RegisterBenchmark(benchmark_name(kSides[side].name, shape, values).c_str(),
                                 hand_over)
        ->UseManualTime()
        ->Iterations(1)
        ->Repetitions(turns * each)
        ->ComputeStatistics("longest",
                            [](const std::vector<double>& all) { return std::ranges::max(all); });
  }
}

template <typename Handle>
void copy_and_release(benchmark::State& state, const Handle& handle) {
  for ([[maybe_unused]] auto iteration : state) {
    Handle copy = handle;
    benchmark::DoNotOptimize(copy);
  }
}

void register_handles() {
  const auto add = [](const char* name, void (*run)(benchmark::State&)) {
    benchmark::RegisterBenchmark(name, run)->MinTime(0.1)->Repetitions(5);
  };
  add("handle/rcheap::Value", [](benchmark::State& state) {
    rcheap::Heap heap;
    copy_and_release(state, heap.object(heap.define({"Node"})));
  });
  add("handle/std::shared_ptr, one thread",
      [](benchmark::State& state) { copy_and_release(state, std::make_shared<int>()); });
  // Last, because the C library uses atomic counts from the first thread on.
  add("handle/std::shared_ptr, threaded program", [](benchmark::State& state) {
    std::thread([] {}).join();
    copy_and_release(state, std::make_shared<int>());
  });
}

int run() {
  const std::vector<std::size_t> sizes = {10'000, 1'000'000, 10'000'000};
  for (const std::size_t values : sizes) {
    const bool is_small = values == sizes[0];
    for (const ShapeInfo& shape : kHeapShapes)
      register_shape(shape, values, values == sizes[2] ? 3 : 7, is_small ? 31 : 1);
    if (is_small) continue;  // too few values for an automatic collection
    for (const ShapeInfo& shape : kProgramShapes) {
      const bool takes_php_a_minute = shape.shape == Shape::Touched && values == sizes[2];
      register_shape(shape, values, takes_php_a_minute ? 1 : 3, 1);
    }
  }
  register_handles();
  Collector collector;
  benchmark::RunSpecifiedBenchmarks(&collector);
  return print_tables(collector.medians, sizes) ? 0 : 1;
}

}  // namespace
}  // namespace bench

int main(int argc, char** argv) try {
  benchmark::Initialize(&argc, argv);
  return benchmark::ReportUnrecognizedArguments(argc, argv) ? 2 : bench::run();
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 3;
}
