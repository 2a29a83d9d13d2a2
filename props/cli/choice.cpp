#include "cli/choice.h"

#include <fmt/format.h>

#include "faults/catalogue.h"
#include "support/errors.h"
#include "support/files.h"

namespace cyclecheck {
std::string SubjectChoice::arguments() const {
  const SubjectChoice usual;
  std::string text;
  if (target.subject != usual.target.subject) text += " --subject " + path_argument(target.subject);
  if (target.subject == "php" && target.php != usual.target.php)
    text += " --php " + path_argument(target.php);
  if (!fault.empty()) text += " --fault " + shell_quoted(fault);
  if (timeout != usual.timeout) text += fmt::format(" --timeout {:.3f}s", timeout.count());
  return strict ? text + " --strict" : text;
}

std::string SubjectChoice::replay_command(const fs::path& path) const {
  return fmt::format("{} replay {} --trace{}", command,
                     path == "-" || path.empty() ? "-" : path_argument(path), arguments());
}

Target SubjectChoice::resolved() const {
  if (fault.empty()) return target;
  if (target.subject != "builtin")
    throw InputError(
        "--fault plants a fault in the built-in subject, so it cannot go with --subject");
  return {fault_plugin(fault).string()};
}

SubjectType load_subject(const SubjectChoice& choice) {
  SubjectType type = load_subject(choice.resolved());
  if (!choice.fault.empty()) type.name += " with fault " + choice.fault;
  return type;
}

}  // namespace cyclecheck
