#include "report/origin.h"

#include <fmt/format.h>

#include "support/text.h"

namespace cyclecheck {

std::string header_for(const SubjectType& type, const Failure& failure) {
  const auto line = [](const std::string& text) {
    return "# " + replaced(printable(text), "\n", " ") + "\n";
  };
  return line(fmt::format("{} on {}", name_of(failure.rule()), type.name)) +
         (failure.divergence.empty() ? "" : line("known divergence: " + failure.divergence));
}

std::optional<Origin> origin_of(const model::Sequence& saved) {
  const std::string_view line = std::string_view(saved.comment).substr(0, saved.comment.find('\n'));
  const std::optional<model::Rule> rule = model::rule_named(line.substr(0, line.find(" on ")));
  if (!rule || !contains(line, " on ")) return std::nullopt;
  return Origin{*rule, std::string(after(line, " on "))};
}

}  // namespace cyclecheck
