#include "types/catalogue.h"

#include <algorithm>
#include <stdexcept>

#include "subjects/exec/driver.h"

namespace cyclecheck {
namespace {

/// Each starts at a line `== NAME`.
std::vector<std::pair<std::string, std::string>> sections_of(std::string_view text) {
  std::vector<std::pair<std::string, std::string>> sections;
  for (const std::string_view line : lines_of(text)) {
    if (line.starts_with("== ")) {
      sections.emplace_back(line.substr(3), "");
    } else if (!sections.empty()) {
      sections.back().second.append(line) += '\n';
    }
  }
  return sections;
}

std::vector<std::string> words_of(std::string_view text) {
  std::vector<std::string> all;
  for (Words words(text); !words.rest().empty();) all.emplace_back(words.next());
  return all;
}

void read_field(Mistake& mistake, std::string_view line) {
  const std::string_view field = line.substr(0, line.find(": "));
  const std::string_view value = after(line, ": ");
  const std::map<std::string_view, std::string*> texts = {
      {"apart", &mistake.apart}, {"says", &mistake.says}, {"effect", &mistake.effect},
      {"what", &mistake.what},   {"hook", &mistake.hook}, {"cure", &mistake.cure}};
  if (field == "try") {
    mistake.trials.push_back({words_of(value).at(0), words_of(after(value, " when "))});
  } else if (field == "unless") {
    std::ranges::copy(words_of(value), std::inserter(mistake.unless, mistake.unless.end()));
  } else if (texts.contains(field)) {
    *texts.at(field) = value;
  } else if (!line.empty()) {
    throw std::logic_error("mistakes.txt has no field such as: " + std::string(line));
  }
}

}  // namespace

bool Mistake::Trial::applies_to(const std::set<std::string>& facts) const {
  return std::ranges::all_of(conditions, [&](const std::string& condition) {
    return condition.starts_with('-') ? !facts.contains(condition.substr(1))
                                      : facts.contains(condition);
  });
}

Catalogue::Catalogue(const Runtime& runtime) {
  for (const auto& [name, text] : sections_of(runtime.discovery.files.at("scripts.txt")))
    scripts_[name] = text.substr(0, text.find_last_not_of('\n') + 1);
  for (const auto& [name, text] : sections_of(runtime.discovery.files.at("mistakes.txt"))) {
    Mistake& mistake = mistakes_.emplace_back(Mistake{name});
    for (const std::string_view line : lines_of(text)) read_field(mistake, line);
  }
}

std::string Catalogue::script(const std::string& name, const Notation::Blanks& blanks) const {
  std::string text;
  for (const std::string_view line : lines_of(scripts_.at(name))) {
    const std::string code = filled(line, blanks);
    if (line.empty() || code.find_first_not_of(' ') != std::string::npos) text += code + "\n";
  }
  return text;
}

}  // namespace cyclecheck
