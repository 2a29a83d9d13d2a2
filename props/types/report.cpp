#include "types/report.h"

#include <fmt/format.h>

#include <algorithm>

#include "report/html.h"
#include "support/installation.h"
#include "support/output.h"

namespace cyclecheck {
namespace {

using Fields = std::vector<std::pair<std::string, std::string>>;

constexpr std::size_t kMostWaysShown = 4;
constexpr std::size_t kLongestScriptShown = 40;  // lines
constexpr const char* kStatuses[] = {"held",        "faulty", "accepted", "holding nothing",
                                     "not reached", "skipped"};

bool is_failing(const TypeFault& fault) { return !fault.is_accepted && !fault.mistake.is_apart(); }

Fields fields_of(const TypeFault& fault) {
  Fields fields;
  for (std::size_t i = 0; i < std::min(fault.ways.size(), kMostWaysShown); ++i)
    fields.emplace_back(i == 0 ? "way in" : "also", fault.ways[i]);
  if (fault.ways.size() > kMostWaysShown)
    fields.emplace_back("also", counted(fault.ways.size() - kMostWaysShown, "more way"));
  fields.insert(fields.end(), {{"seen", fault.shown},
                               {"hook", fault.mistake.hook},
                               {"cure", fault.mistake.cure},
                               {"run", fault.run_command},
                               {"model", fault.broken_rule},
                               {"replay", fault.replay_command},
                               {"cause", fault.cause()}});
  std::erase_if(fields, [](const auto& field) { return field.second.empty(); });
  return fields;
}

std::string described(const TypeFault& fault, bool has_script) {
  std::string text =
      fmt::format("FAILED: {}: {}\n  {}\n", fault.site, fault.mistake.name, fault.mistake.what);
  for (const auto& [name, value] : fields_of(fault))
    text += fmt::format("  {:8}{}\n", name + ":", value);
  if (has_script && lines_of(fault.script).size() <= kLongestScriptShown && !fault.script.empty())
    text += "\n" + indented(fault.script, "    ");
  return printable(text);
}

std::vector<const TypeFault*> faults_of(const TypesReport& report, const std::string& type) {
  std::vector<const TypeFault*> faults;
  for (const TypeFault& fault : report.verdicts.faults) {
    if (fault.type == type && !fault.mistake.is_apart()) faults.push_back(&fault);
  }
  return faults;
}

std::string note_on(const TypesReport& report, const std::string& type) {
  std::vector<std::string> notes;
  for (const TypeFault* const fault : faults_of(report, type)) {
    if (std::ranges::count(notes, fault->mistake.name) == 0) notes.push_back(fault->mistake.name);
  }
  if (report.verdicts.doubts.contains(type)) notes.push_back(report.verdicts.doubts.at(type));
  if (const std::string& note = report.types.at(type).note; !note.empty()) notes.push_back(note);
  return printable(joined(notes));
}

std::vector<std::vector<std::string>> rows_of(const TypesReport& report) {
  std::vector<std::vector<std::string>> rows = {{"type", "verdict", "ways", "notes"}};
  for (const auto& [name, type] : report.types) {
    rows.push_back({printable(name), report.status_of(name),
                    type.ways == 0 ? "" : grouped(type.ways), note_on(report, name)});
  }
  return rows;
}

/// Headings, each with its lines.
Fields lists_of(const TypesReport& report) {
  std::map<std::string, std::string> apart;
  for (const TypeFault& fault : report.verdicts.faults) {
    if (fault.mistake.is_apart()) apart[fault.mistake.apart] += printable(fault.ways[0]) + "\n";
  }
  std::string unchecked;
  for (const auto& [words, count] : report.verdicts.unchecked) {
    unchecked += fmt::format("{}: {}\n", printable(words), grouped(count));
  }
  Fields lists(apart.begin(), apart.end());
  if (!unchecked.empty()) lists.emplace_back("Not checked", unchecked);
  return lists;
}

}  // namespace

std::string TypesReport::status_of(const std::string& type) const {
  const std::vector<const TypeFault*> faults = faults_of(*this, type);
  if (!faults.empty())
    return std::ranges::all_of(faults, &TypeFault::is_accepted) ? "accepted" : "faulty";
  if (verdicts.unjudged.contains(type)) return "not reached";
  const std::string& state = types.at(type).state;
  return state == "holds"     ? "held"
         : state == "empty"   ? "holding nothing"
         : state == "skipped" ? "skipped"
                              : "not reached";
}

std::size_t TypesReport::count(const std::string& status) const {
  return static_cast<std::size_t>(std::ranges::count_if(
      types, [&](const auto& entry) { return status_of(entry.first) == status; }));
}

std::string TypesReport::totals() const {
  std::vector<std::string> parts;
  for (const std::string status : kStatuses) {
    if (count(status) != 0) parts.push_back(grouped(count(status)) + " " + status);
  }
  return counted(types.size(), "type") + ": " + joined(parts);
}

std::string TypesReport::text() const {
  std::string text;
  std::set<std::string> explained;  // one script is enough to show what those of a mistake do
  for (const TypeFault& fault : verdicts.faults) {
    if (is_failing(fault))
      text += "\n" + described(fault, explained.insert(fault.mistake.name).second);
  }
  for (const auto& [heading, lines] : lists_of(*this))
    text += fmt::format("\n{}:\n{}", heading, indented(lines, "  "));
  return text + "\n" + table(rows_of(*this), 4);
}

std::string TypesReport::json() const {
  using Json = nlohmann::ordered_json;
  Json all = {{"version", release_name()},
              {"interpreter", interpreter},
              {"modules", modules},
              {"seed", seed},
              {"types", Json::array()},
              {"faults", Json::array()},
              {"apart", Json::array()},
              {"scripts", verdicts.scripts},
              {"sequences", verdicts.sequences},
              {"unchecked", verdicts.unchecked},
              {"warnings", warnings()}};
  for (const auto& [name, type] : types) {
    all["types"].push_back({{"type", name},
                            {"verdict", status_of(name)},
                            {"ways", type.ways},
                            {"notes", note_on(*this, name)}});
  }
  for (const TypeFault& fault : verdicts.faults) {
    all[fault.mistake.is_apart() ? "apart" : "faults"].push_back(
        {{"type", fault.type},
         {"mistake", fault.mistake.name},
         {"cause", fault.cause()},
         {"accepted", fault.is_accepted},
         {"what", fault.mistake.what},
         {"ways", fault.ways},
         {"seen", fault.shown},
         {"hook", fault.mistake.hook},
         {"cure", fault.mistake.cure},
         {"script", fault.script},
         {"run", fault.run_command},
         {"model", fault.broken_rule},
         {"replay", fault.replay_command}});
  }
  return all.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

std::string TypesReport::html() const {
  const std::string title = "The types of " + joined(modules);
  std::string body =
      fmt::format("<h1 class=\"{}\">{}</h1>\n<div class=\"quiet\">{}, on {}</div>\n<table>\n",
                  count("faulty") == 0 ? "held" : "broken", xml_escaped(title), totals(),
                  xml_escaped(interpreter));
  std::string details;
  std::size_t number = 0;
  for (const std::vector<std::string>& row : rows_of(*this)) {
    const bool is_faulty = row[1] == "faulty";
    const std::string name = xml_escaped(row[0]);
    body += fmt::format(
        "<tr><{0}>{1}</{0}><{0} class=\"{2}\">{3}</{0}><{0}>{4}</{0}><{0}>{5}</{0}></tr>\n",
        number == 0 ? "th" : "td",
        is_faulty ? fmt::format("<a href=\"#type{}\">{}</a>", number, name) : name,
        is_faulty          ? "broken"
        : row[1] == "held" ? "held"
                           : "quiet",
        row[1], row[2], xml_escaped(row[3]));
    if (is_faulty) details += fmt::format("<a id=\"type{}\"></a>\n", number);
    ++number;
    for (const TypeFault* const fault : faults_of(*this, row[0])) {
      details +=
          fmt::format("<h2>{}: {}{}</h2>\n<p>{}</p>\n<table>", xml_escaped(fault->site),
                      xml_escaped(fault->mistake.name), fault->is_accepted ? " (accepted)" : "",
                      xml_escaped(fault->mistake.what));
      for (const auto& [field, value] : fields_of(*fault))
        details += fmt::format("<tr><th>{}</th><td>{}</td></tr>\n", replaced(field, " ", "&nbsp;"),
                               xml_escaped(value));
      details += "</table>\n<pre>" +
                 xml_escaped(fault->script.empty() ? fault->sequence : fault->script) + "</pre>\n";
    }
  }
  body += "</table>\n" + details;
  Fields lists = lists_of(*this);
  if (!warnings().empty()) lists.emplace_back("Warnings", joined(warnings(), "\n"));
  for (const auto& [heading, lines] : lists)
    body += fmt::format("<h2>{}</h2>\n<pre>{}</pre>\n", xml_escaped(heading), xml_escaped(lines));
  return html_page(title, body);
}

TestSuite TypesReport::test_suite() const {
  using enum TestCase::Outcome;
  TestSuite suite{"cyclecheck types",
                  {{"version", release_name()},
                   {"subject", interpreter},
                   {"modules", joined(modules, " ")},
                   {"seed", std::to_string(seed)}},
                  {},
                  warnings()};
  for (const auto& [words, count] : verdicts.unchecked)
    suite.properties.emplace_back("unchecked." + words, std::to_string(count));
  for (const auto& [name, type] : types) {
    const std::string status = status_of(name);
    const std::string note = note_on(*this, name);
    const bool has_passed = status == "held" || status == "holding nothing";
    TestCase test{name,
                  {},
                  status == "faulty" ? Failed
                  : has_passed       ? Passed
                                     : Skipped,
                  note.empty() ? status : fmt::format("{}: {}", status, note)};
    for (const TypeFault* const fault : faults_of(*this, name))
      test.details += is_failing(*fault) ? described(*fault, true) + "\n" : "";
    suite.cases.push_back(std::move(test));
  }
  return suite;
}

}  // namespace cyclecheck
