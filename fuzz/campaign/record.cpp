#include "campaign/record.h"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "report/gaps.h"
#include "support/errors.h"
#include "support/files.h"
#include "support/output.h"
#include "support/text.h"

namespace cyclecheck {

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Reading, seconds, executions, edges, features, resident_bytes)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Group, name, causes, rule, subject, statements, confirmed,
                                   minimal, fixed, hits)

using Json = nlohmann::json;

void to_json(Json& json, const Run& run) {
  json = {{"id", run.id},
          {"seconds", run.seconds},
          {"executions", run.executions},
          {"steps", run.steps},
          {"readings", run.readings},
          {"cut_short", run.cut_short},
          {"unchecked", run.unchecked}};
}

/// Release 1.0 wrote no `cut_short`, and 1.1 no `unchecked`.
void from_json(const Json& json, Run& run) {
  run = {json.at("id"),
         json.at("seconds"),
         json.at("executions"),
         json.at("steps"),
         json.at("readings"),
         json.value("cut_short", std::uint64_t{0}),
         json.value("unchecked", Json::object())};
}

namespace {

constexpr std::size_t kMostReadings = 240;

std::string text_of(const Json& json) {
  return json.dump(1, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace

void Run::add(const Reading& reading) {
  readings.push_back(reading);
  if (readings.size() <= kMostReadings) return;
  // The one whose neighbours are closest in time says least.
  std::size_t least = 1;
  const auto span = [&](std::size_t i) {
    return readings[i + 1].seconds - readings[i - 1].seconds;
  };
  for (std::size_t i = 2; i + 1 < readings.size(); ++i) least = span(i) < span(least) ? i : least;
  readings.erase(readings.begin() + static_cast<std::ptrdiff_t>(least));
}

void Run::add_gaps(const Tally& tally) {
  for (const GapCount& gap : gaps_in(tally)) unchecked[gap.name] += gap.count.total;
}

std::uint64_t Group::total_hits() const {
  std::uint64_t total = 0;
  for (const auto& [run, count] : hits) total += count;
  return total;
}

Run Record::totals() const {
  Run total;
  for (const Run& run : runs) {
    for (Reading reading : run.readings) {
      reading.seconds += total.seconds;
      reading.executions += total.executions;
      total.readings.push_back(reading);
    }
    total.seconds += run.seconds;
    total.executions += run.executions;
    total.steps += run.steps;
    total.cut_short += run.cut_short;
    for (const auto& [name, count] : run.unchecked) total.unchecked[name] += count;
  }
  return total;
}

std::size_t Record::open_failures() const {
  return static_cast<std::size_t>(std::ranges::count(groups, false, &Group::fixed));
}

Group* Record::find(const std::string& cause) {
  const auto found = std::ranges::find_if(
      groups, [&](const Group& group) { return std::ranges::count(group.causes, cause) != 0; });
  return found == groups.end() ? nullptr : &*found;
}

std::vector<std::string> Record::merge(const Record& other) {
  for (const Run& run : other.runs) {
    const auto known = std::ranges::find(runs, run.id, &Run::id);
    if (known == runs.end()) {
      runs.push_back(run);
    } else if (known->executions <= run.executions) {
      *known = run;
    }
  }
  std::vector<std::string> added;
  for (const Group& group : other.groups) {
    const auto known = std::ranges::find_if(groups, [&](const Group& own) {
      return own.name == group.name ||
             std::ranges::find_first_of(own.causes, group.causes) != own.causes.end();
    });
    if (known == groups.end()) {
      groups.push_back(group);
      added.push_back(group.name);
      continue;
    }
    known->fixed = known->fixed && group.fixed;
    for (const auto& [run, count] : group.hits)
      known->hits[run] = std::max(known->hits[run], count);
  }
  return added;
}

std::string to_json(const Record& record) {
  return text_of({{"format", Record::kFormat},
                  {"subject", record.subject},
                  {"runs", record.runs},
                  {"groups", record.groups}});
}

bool is_group_name(const std::string& name) {
  return !name.empty() &&
         name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-") == std::string::npos;
}

std::optional<Record> record_from_json(const std::string& text, const std::string& source) {
  try {
    const Json json = Json::parse(text);
    if (const int format = json.at("format"); format != Record::kFormat) {
      throw InputError(fmt::format("{} has format {}, and this cyclecheck reads format {}", source,
                                   format, Record::kFormat));
    }
    Record record{json.at("subject"), json.at("runs"), json.at("groups")};
    if (std::ranges::all_of(record.groups, is_group_name, &Group::name)) return record;
    return std::nullopt;
  } catch (const Json::exception&) {
    return std::nullopt;
  }
}

std::string summary_json(const Record& record, std::uint64_t corpus_files,
                         std::uint64_t ungrouped_failures) {
  const Run total = record.totals();
  Json failures = Json::array();
  for (const Group& group : record.groups) {
    failures.push_back({{"rule", group.rule},
                        {"subject", group.subject},
                        {"hits", group.total_hits()},
                        {"statements", group.statements},
                        {"confirmed", group.confirmed},
                        {"fixed", group.fixed},
                        {"sequence", "failures/" + group.name + ".seq"},
                        {"report", "failures/" + group.name + ".html"}});
  }
  return text_of({{"subject", record.subject},
                  {"seconds", total.seconds},
                  {"executions", total.executions},
                  {"steps", total.steps},
                  {"cut_short", total.cut_short},
                  {"unchecked", total.unchecked},
                  {"corpus_files", corpus_files},
                  {"coverage", total.readings},
                  {"failures", failures},
                  {"ungrouped_failures", ungrouped_failures},
                  {"warnings", warnings()}});
}

Record record_from_summary(const std::string& text) {
  try {
    const Json json = Json::parse(text);
    const Run run{fingerprint(text),
                  json.at("seconds"),
                  json.at("executions"),
                  json.at("steps"),
                  json.at("coverage"),
                  json.value("cut_short", std::uint64_t{0}),
                  json.value("unchecked", Json::object())};
    Record record{json.at("subject"), {run}};
    for (const Json& failure : json.at("failures")) {
      const std::string name = fs::path(failure.at("sequence").get<std::string>()).stem().string();
      if (!is_group_name(name)) continue;
      Group group{name,
                  {},
                  failure.at("rule"),
                  failure.at("subject"),
                  failure.at("statements"),
                  failure.at("confirmed"),
                  failure.at("confirmed"),
                  failure.at("fixed")};
      group.hits[run.id] = failure.at("hits");
      record.groups.push_back(std::move(group));
    }
    return record;
  } catch (const Json::exception&) {
    return {};
  }
}

}  // namespace cyclecheck
