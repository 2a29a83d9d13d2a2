#include "report/finding.h"

#include <fmt/format.h>

#include "report/terminal.h"
#include "support/text.h"

namespace cyclecheck {

std::string Finding::file_name() const {
  return fmt::format("{}-{}.seq", name_of(failure.rule()), fingerprint(text).substr(0, 8));
}

std::string Finding::effort() const {
  if (size == original_size && evaluations == 0 && !is_minimal()) {
    return "not minimised" + (stopped_by.empty()
                                  ? ": it did not fail the same way in a fresh process"
                                  : " (stopped early: " + stopped_by + ")");
  }
  return fmt::format("minimised from {} to {} in {}{}", counted(original_size, "statement"),
                     grouped(size), counted(evaluations, "evaluation"),
                     stopped_by.empty() ? "" : " (stopped early: " + stopped_by + ")");
}

std::string report(const Finding& finding, const fs::path& path,
                   const std::string& replay_command) {
  const std::string whole =
      path.empty() ? "it could not be saved, so this is the whole file:\n" + finding.text : "";
  return fmt::format("FAILED: {}\n{}\n{}\n{}cause: {}\nreplay: {}\n", headline(finding.failure),
                     explain(finding.failure, finding.text), printable(finding.effort()),
                     printable(whole), printable(finding.failure.cause_name()), replay_command);
}

}  // namespace cyclecheck
