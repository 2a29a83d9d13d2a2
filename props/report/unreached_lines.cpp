#include "report/unreached_lines.h"

#include <fmt/format.h>

#include <cstdlib>
#include <map>
#include <vector>

#include "cost/driver_counters.h"
#include "isolate/stack.h"
#include "support/errors.h"
#include "support/output.h"
#include "support/text.h"

namespace cyclecheck {
namespace {

/// By file and line, whether it is reached.
using Lines = std::map<std::string, std::map<std::size_t, bool>>;

/// "FILE:LINE" for each edge, in order.
std::vector<std::string> edge_locations(std::string_view text) {
  std::vector<std::string> locations;
  std::string object;
  std::vector<std::string> addresses;
  const auto look_up = [&] {
    for (std::string& location : source_lines(object, std::exchange(addresses, {})))
      locations.push_back(std::move(location));
  };
  for (const std::string_view line : lines_of(text)) {
    if (line.starts_with("0x") && !contains(line, ":")) {
      addresses.emplace_back(line);
      continue;
    }
    look_up();
    if (line.starts_with("object ")) {
      object = after(line, " ");
    } else {
      locations.emplace_back(line);
    }
  }
  look_up();
  return locations;
}

Lines lines_of_edges(const DriverCounters& counters) {
  Lines lines;
  const std::vector<std::string> locations = edge_locations(counters.locations());
  for (std::size_t edge = 0; edge < std::min(locations.size(), counters.edge_count()); ++edge) {
    const std::string& location = locations[edge];
    const std::size_t colon = location.rfind(':');
    const std::size_t number = std::strtoul(location.c_str() + colon + 1, nullptr, 10);
    const std::string file = fs::path(location.substr(0, colon)).lexically_normal();
    if (colon != std::string::npos && number != 0 && !file.starts_with("/usr/include/"))
      lines[file][number] |= counters.reached()[edge];
  }
  return lines;
}

}  // namespace

std::string save_unreached_lines(const SubjectType& type, const fs::path& folder) {
  if (!type.driver_counters) return "";
  const Lines files = lines_of_edges(*type.driver_counters);
  if (files.empty()) return "";
  std::vector<std::vector<std::string>> rows = {{"file", "lines", "reached", "share"}};
  std::string list;
  std::size_t all = 0;
  std::size_t all_reached = 0;
  for (const auto& [file, lines] : files) {
    const std::string source = fs::is_regular_file(file) ? read_if_there(file).value_or("") : "";
    const std::vector<std::string_view> texts = lines_of(source);
    std::size_t reached = 0;
    for (const auto& [number, is_reached] : lines) {
      reached += is_reached ? 1 : 0;
      if (is_reached) continue;
      const std::string_view text = number <= texts.size() ? texts[number - 1] : "";
      list += fmt::format("{}:{}: {}\n", file, number,
                          text.substr(std::min(text.find_first_not_of(" \t"), text.size())));
    }
    rows.push_back({file, grouped(lines.size()), grouped(reached),
                    fmt::format("{:.1f}%", 100.0 * static_cast<double>(reached) /
                                               static_cast<double>(lines.size()))});
    all += lines.size();
    all_reached += reached;
  }
  const fs::path path = folder / "unreached.txt";
  const std::string figure = fmt::format("reached {} of the {} that have edges",
                                         grouped(all_reached), counted(all, "line"));
  try {
    make_folders(folder);
    write_file(path, table(rows) + "\n" + list);
  } catch (const std::runtime_error& error) {
    warn(error.what());
    return figure + "\n";
  }
  return figure + "; the others are in " + printable(path.string()) + "\n";
}

}  // namespace cyclecheck
