#include "report/origin.h"

#include <fmt/format.h>

#include "support/text.h"

namespace cyclecheck {

constexpr std::string_view kOptionMark = "subject option: ";

std::string header_for(const SubjectType& type, const Failure& failure) {
  const auto line = [](const std::string& text) {
    return "# " + replaced(printable(text), "\n", " ") + "\n";
  };
  std::string header = line(fmt::format("{} on {}", name_of(failure.rule()), type.name));
  if (!failure.divergence.empty()) header += line("known divergence: " + failure.divergence);
  if (type.is_profile_given || type.profile.waived.any() || type.profile.forbidden.any())
    header += line(std::string(kSavedProfileMark) + type.profile.line());
  for (const std::string& option : type.options) header += line(std::string(kOptionMark) + option);
  return header;
}

std::optional<Origin> origin_of(const model::Sequence& saved) {
  const std::string_view line = std::string_view(saved.comment).substr(0, saved.comment.find('\n'));
  const std::optional<model::Rule> rule = model::rule_named(line.substr(0, line.find(" on ")));
  if (!rule || !contains(line, " on ")) return std::nullopt;
  Origin origin{*rule, std::string(after(line, " on "))};
  for (const std::string_view more : lines_of(saved.comment)) {
    if (more.starts_with(kSavedProfileMark)) origin.profile = after(more, kSavedProfileMark);
    if (more.starts_with(kOptionMark)) origin.options.emplace_back(after(more, kOptionMark));
  }
  return origin;
}

}  // namespace cyclecheck
