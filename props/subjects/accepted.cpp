#include "subjects/accepted.h"

#include <algorithm>
#include <vector>

#include "model/violation.h"
#include "support/output.h"
#include "support/text.h"

namespace cyclecheck {
namespace {

std::string_view trimmed(std::string_view text, std::string_view blanks = " \t") {
  text.remove_prefix(std::min(text.find_first_not_of(blanks), text.size()));
  return text.substr(0, text.find_last_not_of(blanks) + 1);
}

/// Without what a report, a summary or JSON puts around it.
std::string cause_in(std::string_view line) {
  for (const std::string_view label :
       {"accepted ", "\"cause\":", "cause:", "cause ", "known divergence:", "known divergence "}) {
    if (lower_case(std::string(line)).starts_with(label)) line = trimmed(line.substr(label.size()));
  }
  const std::size_t colon = line.rfind(": ");
  const std::string_view end = colon == std::string_view::npos ? "" : line.substr(colon + 2);
  if (end.find_first_of("0123456789") == 0 &&
      (contains(end, " sequence") || contains(end, " saved regression")))
    line = line.substr(0, colon);
  return std::string(line.starts_with('"') || line.starts_with('`') ? trimmed(line, "\"`,") : line);
}

/// Why no failure has this cause; empty if one may.
std::string problem_with(const std::string& cause, bool has_divergences) {
  const std::string name = lower_case(cause.substr(0, cause.find(':')));
  const std::string rule(trimmed(name.substr(0, name.find('/'))));
  std::vector<std::string> of_rule;
  for (std::size_t i = 0; i < model::kCauseCount; ++i) {
    const auto each = static_cast<model::Cause>(i);
    if (name_of(rule_of(each)) == rule) of_rule.push_back(rule + "/" + name_of(each));
  }
  if (std::ranges::count(of_rule, name) != 0) return "";
  if (!of_rule.empty()) return "the causes of that rule are " + joined(of_rule);
  if (has_divergences && !contains(name, "/")) return "";
  return "it names no rule. Copy the `cause:` line of a report, such as live-freed/reachable";
}

}  // namespace

std::set<std::string> read_accepted(const std::string& text, const std::string& file,
                                    bool has_divergences) {
  std::set<std::string> causes;
  const std::string plain = replaced(text, "\u00a0", " ");
  std::size_t number = 0;
  for (std::string_view line : lines_of(plain)) {
    ++number;
    line = trimmed(line);
    line = line.substr(0, line.starts_with('#') ? 0 : std::min(line.find(" #"), line.find("\t#")));
    const std::string cause = cause_in(trimmed(line));
    if (cause.empty()) continue;
    causes.insert(cause);
    if (const std::string problem = problem_with(cause, has_divergences); !problem.empty()) {
      warn(fmt::format("'{}' will match no failure: {}", clipped(cause, 80), problem),
           fmt::format("{}:{}", file, number));
    }
  }
  return causes;
}

}  // namespace cyclecheck
