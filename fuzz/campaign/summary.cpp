#include "campaign/summary.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "report/html.h"
#include "support/output.h"

namespace cyclecheck {
namespace {

using Rows = std::vector<std::vector<std::string>>;
constexpr double kMebibyte = 1 << 20;

std::string verdict(const Folder& folder) {
  const Record& record = folder.record;
  if (record.open_failures() != 0) return counted(record.open_failures(), "distinct failure");
  if (folder.has_failures())
    return counted(folder.ungrouped_failures(), "failing input") + " not yet grouped";
  return record.totals().executions == 0 ? "Nothing was fuzzed" : "No failure";
}

std::string state_of(const Group& group) {
  return group.fixed        ? "no longer fails"
         : !group.confirmed ? "not confirmed"
         : group.minimal    ? "minimised"
                            : "partly minimised";
}

Rows figures(const Folder& folder) {
  const Run total = folder.record.totals();
  const auto rate = [&](std::uint64_t count) {
    return fmt::format("{} ({} a second)", grouped(count),
                       grouped(static_cast<std::uint64_t>(static_cast<double>(count) /
                                                          std::max(total.seconds, 1.0))));
  };
  const auto peak = [&](std::uint64_t Reading::*figure) {
    return total.readings.empty() ? 0 : std::ranges::max(total.readings, {}, figure).*figure;
  };
  Rows rows = {
      {"time", format_duration(Seconds(total.seconds)) + " in " +
                   counted(folder.record.runs.size(), "run")},
      {"executions", rate(total.executions)},
      {"checked steps", rate(total.steps)},
      {"coverage", counted(peak(&Reading::edges), "edge") + ", " +
                       counted(peak(&Reading::features), "feature")},
      {"corpus", counted(files_in(folder.corpus()).size(), "file") + ", " +
                     counted(bytes_in(folder.corpus()), "byte")},
      {"largest worker",
       fmt::format("{:.0f} MiB", static_cast<double>(peak(&Reading::resident_bytes)) / kMebibyte)}};
  if (total.cut_short != 0)
    rows.push_back({"cut short", counted(total.cut_short, "input") +
                                     ", by a known divergence or an accepted cause"});
  for (const auto& [name, count] : total.unchecked)
    rows.push_back({"left unchecked", grouped(count) + " " + printable(name)});
  return rows;
}

/// The least of 1, 2 and 5 times a power of ten that is at least `value`.
double round_up(double value) {
  const double power = std::pow(10, std::floor(std::log10(std::max(value, 1.0))));
  return power * (value <= power ? 1 : value <= 2 * power ? 2 : value <= 5 * power ? 5 : 10);
}

struct Series {
  const char* name;
  const char* colour;
  std::uint64_t Reading::*figure;
  double unit = 1;
};

std::string plot(const char* title, const Run& total, const std::vector<Series>& all) {
  constexpr double kLeft = 80;
  constexpr double kWidth = 700;
  constexpr double kBottom = 190;
  constexpr double kHeight = 180;
  const auto value = [](const Series& series, const Reading& reading) {
    return static_cast<double>(reading.*series.figure) / series.unit;
  };
  double highest = 0;
  for (const Series& series : all) {
    for (const Reading& reading : total.readings)
      highest = std::max(highest, value(series, reading));
  }
  const double step = round_up(highest / 5);
  const int steps = std::max(1, static_cast<int>(std::ceil(highest / step)));
  const double seconds = std::max(total.seconds, 1.0);

  std::string svg = fmt::format(
      R"(<h2>{0}</h2><svg role="img" aria-label="{0}" width="880" height="215" viewBox="0 0 880 215" font-size="12">)",
      title);
  for (int i = 0; i <= steps; ++i) {
    svg += fmt::format(
        R"(<path d="M{0} {1:.1f}h{2}" stroke="#ddd"/><text x="{3}" y="{1:.1f}" dy="4" text-anchor="end">{4}</text>)",
        kLeft, kBottom - kHeight * i / steps, kWidth, kLeft - 6,
        grouped(static_cast<std::uint64_t>(step * i)));
  }
  for (int i = 0; i <= 4; ++i) {
    svg +=
        fmt::format(R"(<text x="{}" y="{}" text-anchor="middle">{}</text>)", kLeft + kWidth * i / 4,
                    kBottom + 18, format_duration(Seconds(seconds * i / 4)));
  }
  for (const Series& series : all) {
    std::string points;
    double y = kBottom;
    for (const Reading& reading : total.readings) {
      y = kBottom - kHeight * value(series, reading) / (step * steps);
      points += fmt::format("{:.1f},{:.1f} ", kLeft + kWidth * reading.seconds / seconds, y);
    }
    svg += fmt::format(
        R"(<polyline points="{0}" fill="none" stroke="{1}" stroke-width="2"/><text x="{2}" y="{3:.1f}" dy="4" fill="{1}">{4}</text>)",
        points, series.colour, kLeft + kWidth + 8, y, series.name);
  }
  return svg + "</svg>\n";
}

std::string summary_html(const Folder& folder) {
  const Record& record = folder.record;
  std::string body = fmt::format(
      "<h1 class=\"{}\">{}</h1>\n<div class=\"quiet\">Fuzzing campaign on {}</div>\n<table>\n",
      folder.has_failures() ? "broken" : "held", verdict(folder), xml_escaped(record.subject));
  for (const auto& row : figures(folder))
    body += fmt::format("<tr><th>{}</th><td>{}</td></tr>\n", row[0], xml_escaped(row[1]));
  for (const std::string& warning : warnings())
    body += "<tr><th>warning</th><td>" + xml_escaped(warning) + "</td></tr>\n";
  body += "</table>\n";
  if (!record.groups.empty()) {
    body +=
        "<h2>Failures</h2>\n<table><tr><th>rule</th><th>the "
        "subject</th><th>hits</th><th>sequence</th><th>state</th></tr>\n";
    for (const Group& group : record.groups) {
      body += fmt::format(
          "<tr><td><a href=\"failures/{0}.html\">{1}</a></td><td>{2}</td><td>{3}</td>"
          "<td><a href=\"failures/{0}.seq\">{4}</a></td><td>{5}</td></tr>\n",
          group.name, xml_escaped(group.rule), xml_escaped(group.subject),
          grouped(group.total_hits()), counted(group.statements, "statement"), state_of(group));
    }
    body += "</table>\n";
  }
  const Run total = record.totals();
  body +=
      plot("Coverage", total,
           {{"features", "#1f62b4", &Reading::features}, {"edges", "#a85a00", &Reading::edges}});
  body += plot("Executions", total, {{"", "#1f62b4", &Reading::executions}});
  body += plot("Memory of the largest worker", total,
               {{"MiB", "#1f62b4", &Reading::resident_bytes, kMebibyte}});
  return html_page("cyclecheck: " + verdict(folder), body);
}

}  // namespace

std::string summary_text(const Folder& folder) {
  const Record& record = folder.record;
  std::string text = fmt::format("{} on {}{}\n{}", verdict(folder), printable(record.subject),
                                 with_warnings(), table(figures(folder), 2));
  if (record.groups.empty()) return text;
  Rows rows = {{"report", "state", "statements", "hits"}};
  for (const Group& group : record.groups) {
    rows.push_back({"failures/" + group.name + ".txt", state_of(group), grouped(group.statements),
                    grouped(group.total_hits())});
  }
  return text + "\n" + table(rows, 2);
}

void write_summaries(const Folder& folder) {
  write_file(folder.path() / "summary.txt",
             summary_text(folder) + indented(joined(warnings(), "\n"), "warning: "));
  write_file(
      folder.path() / "summary.json",
      summary_json(folder.record, files_in(folder.corpus()).size(), folder.ungrouped_failures()));
  write_file(folder.path() / "index.html", summary_html(folder));
}

}  // namespace cyclecheck
