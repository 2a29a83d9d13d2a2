#include "export/paragraphs.h"

#include <algorithm>
#include <set>
#include <utility>
#include <vector>

#include "support/text.h"

namespace cyclecheck {
namespace {

struct Paragraph {
  std::string text = {};
  std::set<std::string> defined = {};
  std::set<std::string> used = {};
  bool is_taken = false;
};

std::vector<std::string> names_in(std::string_view text) {
  std::vector<std::string> names(1);
  for (const char c : text) {
    if (is_in_name(c)) {
      names.back() += c;
    } else if (!names.back().empty()) {
      names.emplace_back();
    }
  }
  return names;
}

/// A class at any depth, or at the margin a function, an imported module or a variable.
void read_definitions(std::string_view line, Paragraph& paragraph) {
  const std::string_view code = line.substr(std::min(line.find_first_not_of(' '), line.size()));
  if (code.starts_with('/') || code.starts_with('*') || code.starts_with('"')) return;
  const std::vector<std::string> names = names_in(line.substr(0, line.find('#')));
  paragraph.used.insert(names.begin(), names.end());
  const bool is_at_margin = code.size() == line.size();
  const std::size_t first = names[0] == "final" || names[0] == "abstract" ? 1 : 0;
  if (names.size() <= first + 1) return;
  if (names[first] == "class" ||
      (is_at_margin && (names[0] == "function" || names[0] == "def" || names[0] == "const"))) {
    paragraph.defined.insert(names[first + 1]);
  } else if (is_at_margin && (names[0] == "import" || names[0] == "from")) {
    paragraph.defined.insert(names.begin() + 1, names.end());
  } else if (is_at_margin &&
             (line.starts_with(names[0] + ":") || line.starts_with(names[0] + " ="))) {
    paragraph.defined.insert(names[0]);
  }
}

}  // namespace

std::string paragraphs_for(std::string_view library, std::string_view program) {
  std::vector<Paragraph> paragraphs(1);
  for (const std::string_view line : lines_of(library)) {
    if (paragraphs.back().text.ends_with("\n\n") && !line.empty() && line[0] != ' ')
      paragraphs.emplace_back();
    paragraphs.back().text.append(line).append("\n");
    read_definitions(line, paragraphs.back());
  }
  const std::vector<std::string> first = names_in(program);
  std::set<std::string> wanted(first.begin(), first.end());
  const auto is_wanted = [&](const std::string& name) {
    return !name.empty() && wanted.contains(name);
  };
  for (bool has_grown = true; std::exchange(has_grown, false);) {
    for (Paragraph& paragraph : paragraphs) {
      if (paragraph.is_taken || std::ranges::none_of(paragraph.defined, is_wanted)) continue;
      paragraph.is_taken = has_grown = true;
      wanted.merge(paragraph.used);
    }
  }
  std::string text;
  for (const Paragraph& paragraph : paragraphs) {
    if (paragraph.is_taken) text += paragraph.text + (paragraph.text.ends_with("\n\n") ? "" : "\n");
  }
  return text;
}

}  // namespace cyclecheck
