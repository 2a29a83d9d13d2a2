#include "subjects/runtime/notation.h"

#include <algorithm>

#include "profile/subject_type.h"
#include "support/text.h"

namespace cyclecheck {

Notation::Notation(std::string_view text) {
  for (const std::string_view line : lines_of(text)) {
    if (line.empty() || line[0] == '#') continue;
    const std::size_t end = std::min(line.find(' '), line.size());
    const std::size_t code = std::min(line.find_first_not_of(' ', end), line.size());
    entries_[std::string(line.substr(0, end))] = replaced(line.substr(code), "\\n", "\n");
  }
}

std::string Notation::fill(const std::string& entry, const Blanks& blanks) const {
  auto found = entries_.find(entry);
  if (found == entries_.end()) found = entries_.find(entry.substr(0, entry.find('.')));
  return found == entries_.end() ? "" : filled(found->second, blanks);
}

std::string filled(std::string_view text, const Notation::Blanks& blanks) {
  std::string code;
  for (std::string_view rest = text; !rest.empty();) {
    const std::size_t end = rest[0] == '<' ? rest.find('>') : std::string_view::npos;
    const auto blank =
        end == std::string_view::npos ? blanks.end() : blanks.find(rest.substr(1, end - 1));
    if (blank == blanks.end()) {
      code += rest[0];
      rest.remove_prefix(1);
      continue;
    }
    const std::string margin = code.substr(code.rfind('\n') + 1);
    const bool is_indented = margin.find_first_not_of(' ') == std::string::npos;
    code += is_indented ? replaced(blank->second, "\n", "\n" + margin) : blank->second;
    rest.remove_prefix(end + 1);
  }
  return code;
}

std::uint32_t Notation::supports() const {
  std::uint32_t bits = (has("mortal") ? kDestructors : 0U) | (has("append") ? kAppend : 0U) |
                       (has("catching") ? kExceptions : 0U);
  for (const model::Form& form : model::kForms) bits |= has(form.request) ? needs_of(form.op) : 0;
  return bits;
}

}  // namespace cyclecheck
