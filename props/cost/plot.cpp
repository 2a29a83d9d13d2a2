#include "cost/plot.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <vector>

namespace cyclecheck {

std::string plot_growth(model::Cause cause, const Usage& small, const Usage& large) {
  constexpr std::uint64_t kWidth = 60;
  constexpr std::uint64_t kHeight = 10;
  const auto [title, figure] =
      cause == model::Cause::GarbageGrows
          ? std::pair("values that are garbage", &Sample::garbage_values)
      : cause == model::Cause::GarbageBytesGrow
          ? std::pair("bytes of garbage", &Sample::garbage_weight)
      : cause == model::Cause::WorkGrows ? std::pair("work so far", &Sample::work)
      : cause == model::Cause::SlicesGrow
          ? std::pair("cost of the dearest slice so far", &Sample::slice_cost)
          : std::pair("bytes in use", &Sample::bytes);
  std::uint64_t top = 1;
  std::uint64_t end = 1;
  for (const Usage* const run : {&small, &large}) {
    top = std::max(top, std::ranges::max(run->samples, {}, figure).*figure);
    end = std::max(end, run->samples.back().statements);
  }
  std::vector<std::string> rows(kHeight, std::string(kWidth, ' '));
  for (const auto& [run, mark] : {std::pair(&large, '*'), {&small, 'o'}}) {
    // Each column has the figure as it stood, on a straight line between samples.
    const std::vector<Sample>& samples = run->samples;
    auto next = samples.begin();
    for (std::uint64_t column = 0; column <= samples.back().statements * (kWidth - 1) / end;
         ++column) {
      const std::uint64_t at = column * end / (kWidth - 1);
      while (next + 1 != samples.end() && next->statements <= at) ++next;
      const Sample& before = next == samples.begin() ? *next : *(next - 1);
      const std::uint64_t gap = std::max<std::uint64_t>(next->statements - before.statements, 1);
      const double share =
          std::min(1.0, static_cast<double>(at - before.statements) / static_cast<double>(gap));
      const double value = std::lerp(static_cast<double>(before.*figure),
                                     static_cast<double>((*next).*figure), share);
      const auto row = static_cast<std::size_t>(
          std::lround((1 - value / static_cast<double>(top)) * (kHeight - 1)));
      rows[row][column] = mark;
    }
  }

  const std::size_t margin = std::to_string(top).size();
  std::string text =
      fmt::format("{}: o as written, * at {} times the size\n", title, model::kScale);
  for (std::size_t row = 0; row < kHeight; ++row) {
    const std::string label = row == 0 ? std::to_string(top) : row + 1 == kHeight ? "0" : "";
    text += fmt::format("{:>{}} |{}\n", label, margin,
                        rows[row].substr(0, rows[row].find_last_not_of(' ') + 1));
  }
  return text +
         fmt::format("{:>{}} +{:->{}}\n", "", margin, fmt::format(" {} statements", end), kWidth);
}

}  // namespace cyclecheck
