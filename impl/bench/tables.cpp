#include "tables.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

namespace bench {
namespace {

constexpr double kNano = 1e9;
constexpr double kMilli = 1e3;

/// Null unless both sides were run.
const Sample* find_pair(const Medians& medians, const char* side, const ShapeInfo& shape,
                        std::size_t values) {
  const bool has_both = medians.contains(benchmark_name("php", shape, values)) &&
                        medians.contains(benchmark_name("rcheap", shape, values));
  const auto found = medians.find(benchmark_name(side, shape, values));
  return has_both && found != medians.end() ? &found->second : nullptr;
}

bool print_heap_shapes(const Medians& medians, std::size_t values) {
  const auto n = static_cast<double>(values);
  std::string rows;
  double log_ratios = 0;
  int shapes = 0;
  bool agree = true;
  for (const ShapeInfo& shape : kHeapShapes) {
    const Sample* const ours = find_pair(medians, "rcheap", shape, values);
    const Sample* const php = find_pair(medians, "php", shape, values);
    const Sample* const floor = find_pair(medians, "floor", shape, values);
    if (ours == nullptr) continue;
    if (ours->freed != php->freed || ours->roots != php->roots) {
      fmt::print(stderr, "{}: rcheap freed {} from {} roots, and PHP {} from {}\n", shape.name,
                 ours->freed, ours->roots, php->freed, php->roots);
      agree = false;
    }
    log_ratios += std::log(php->seconds / ours->seconds);
    ++shapes;
    rows += fmt::format(
        "| {} | {:.1f} | {:.1f} | **{:.1f}** | {:.1f} | {:.0f} | {:.0f} + {:.0f} | {:.3g} | {:.3g} "
        "|\n",
        shape.title, php->seconds * kNano / n, ours->seconds * kNano / n,
        php->seconds / ours->seconds, floor == nullptr ? NAN : floor->seconds * kNano / n,
        php->bytes / n, ours->bytes / n, ours->scratch_bytes / n, php->longest_pause * kMilli,
        ours->longest_pause * kMilli);
  }
  if (shapes == 0) return true;
  fmt::print(
      "\n| {} values | PHP ns | rcheap ns | ratio | floor ns | PHP bytes | rcheap bytes + scratch "
      "| PHP pause ms | rcheap pause ms |\n"
      "|---|--:|--:|--:|--:|--:|--:|--:|--:|\n{}| geometric mean | | | **{:.1f}** | | | | | |\n",
      values, rows, std::exp(log_ratios / shapes));
  return agree;
}

void print_program_shapes(const Medians& medians, const std::vector<std::size_t>& sizes) {
  std::string rows;
  for (const ShapeInfo& shape : kProgramShapes) {
    for (const std::size_t values : sizes) {
      const Sample* const ours = find_pair(medians, "rcheap", shape, values);
      const Sample* const php = find_pair(medians, "php", shape, values);
      if (ours == nullptr) continue;
      const auto n = static_cast<double>(values);
      rows += fmt::format("| {} | {} | {:.1f} | {:.1f} | **{:.1f}** | {:.2f} | {:.3g} | {:.3g} |\n",
                          shape.title, values, php->seconds * kNano / n, ours->seconds * kNano / n,
                          php->seconds / ours->seconds, ours->visited / n,
                          php->longest_pause * kMilli, ours->longest_pause * kMilli);
    }
  }
  if (rows.empty()) return;
  fmt::print(
      "\n| whole program | values | PHP ns | rcheap ns | ratio | rcheap visits a value | PHP pause "
      "ms | rcheap pause ms |\n"
      "|---|--:|--:|--:|--:|--:|--:|--:|\n{}",
      rows);
}

/// Time now over time then: of collecting, and of building and collecting.
void print_against_release(const Medians& medians, const std::vector<std::size_t>& sizes) {
  std::string rows;
  const auto add_row = [&](const ShapeInfo& shape) {
    std::string cells;
    bool has_any = false;
    for (const std::size_t values : sizes) {
      const Sample* const now = find_pair(medians, "rcheap", shape, values);
      const Sample* const then = find_pair(medians, "released", shape, values);
      has_any = has_any || then != nullptr;
      cells += then == nullptr ? " |"
                               : fmt::format(" {:.2f}; {:.2f} |", now->seconds / then->seconds,
                                             now->whole_seconds / then->whole_seconds);
    }
    if (has_any) rows += fmt::format("| {} |{}\n", shape.title, cells);
  };
  std::ranges::for_each(kHeapShapes, add_row);
  std::ranges::for_each(kProgramShapes, add_row);
  if (rows.empty()) return;
  fmt::print("\n| time over the release's: collecting; building too | {} |\n|---|--:|--:|--:|\n{}",
             fmt::join(sizes, " | "), rows);
}

void print_handles(const Medians& medians) {
  const auto ours = medians.find("handle/rcheap::Value");
  if (ours == medians.end()) return;
  fmt::print("\n| copy and release | ns | ratio |\n|---|--:|--:|\n");
  for (const auto& [name, sample] : medians) {
    if (!name.starts_with("handle/")) continue;
    fmt::print("| {} | {:.2f} | {:.1f} |\n", name.substr(name.find('/') + 1),
               sample.seconds * kNano, sample.seconds / ours->second.seconds);
  }
}

}  // namespace

std::string benchmark_name(const char* side, const ShapeInfo& shape, std::size_t values) {
  return fmt::format("{}/{}/{}", side, shape.name, values);
}

bool print_tables(const Medians& medians, const std::vector<std::size_t>& sizes) {
  bool agree = true;
  for (const std::size_t values : sizes) agree = print_heap_shapes(medians, values) && agree;
  print_program_shapes(medians, sizes);
  print_against_release(medians, sizes);
  print_handles(medians);
  return agree;
}

}  // namespace bench
