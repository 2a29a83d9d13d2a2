#include "subjects/choice.h"

#include <fmt/format.h>

#include "faults/catalogue.h"
#include "model/text.h"
#include "subjects/accepted.h"
#include "subjects/known/excuses.h"
#include "support/errors.h"
#include "support/output.h"

namespace cyclecheck {

std::string read_text(const std::string& path) {
  try {
    return model::decode(read_file(path));
  } catch (const model::ParseError& error) {
    throw InputError(path + ":" + error.what());
  }
}

void SubjectChoice::read_files() {
  if (!profile_file.empty()) {
    target.profile = read_text(profile_file);
    Profile given;
    given.apply(target.profile, profile_file);
    if (given.stated_promises.none() && given.stated_permissions.none() &&
        given.line() == Profile().line())
      warn("--profile has no effect, since " + profile_file + " names nothing");
  }
  if (!accept_file.empty())
    accepted = read_accepted(read_text(accept_file), accept_file, !is_builtin());
}

std::string SubjectChoice::arguments() const {
  const SubjectChoice usual;
  std::string text;
  if (target.subject != usual.target.subject) {
    text += " --subject " +
            (is_plugin(target) ? path_argument(target.subject) : shell_quoted(target.subject));
  }
  if (!target.interpreter.empty())
    text += " --" + target.subject + " " + path_argument(target.interpreter);
  if (!fault.empty()) text += " --fault " + shell_quoted(fault);
  for (const std::string& option : target.options)
    text += " --subject-option " + shell_quoted(option);
  if (!profile_file.empty()) text += " --profile " + path_argument(profile_file);
  if (!accept_file.empty()) text += " --accept " + path_argument(accept_file);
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
  Target planted = target;
  planted.subject = fault_plugin(fault).string();
  return planted;
}

Recipe SubjectChoice::recipe_for(const SubjectType& type) const {
  Recipe recipe{type.vocabulary()};
  if (!strict) recipe.is_avoided = meets_any_of(type.known_bugs, load_subject(Target{}));
  return recipe;
}

void require_zeal(const SubjectType& type) {
  if ((type.supports & kAutomaticCollection) == 0)
    throw InputError("--zeal: " + type.name + " lacks control of automatic collection");
}

SubjectType load_subject(const SubjectChoice& choice) {
  SubjectType type = load_subject(choice.resolved(), choice.timeout);
  if (!choice.fault.empty()) type.name += " with fault " + choice.fault;
  return type;
}

}  // namespace cyclecheck
