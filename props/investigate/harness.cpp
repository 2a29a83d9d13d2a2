#include "cyclecheck/harness.h"

#include "isolate/sandbox.h"
#include "model/text.h"
#include "report/terminal.h"
#include "subjects/load.h"

namespace cyclecheck {
namespace {

Outcome replay_on(std::string_view text, const SubjectType& type, const Judging& judging) {
  require_support(type, model::parse(text), "the sequence");
  const std::optional<Failure> failure =
      Sandbox(type, Seconds(judging.timeout_seconds)).run(text).failure;
  if (!failure || (!judging.strict && !failure->divergence.empty())) return {};
  return {false, name_of(failure->rule()), headline(*failure) + "\n" + explain(*failure, text)};
}

}  // namespace

Outcome replay(std::string_view text, const Target& target) { return replay(text, target, {}); }

Outcome replay(std::string_view text, const Target& target, const Judging& judging) {
  return replay_on(text, load_subject(target, Seconds(judging.timeout_seconds)), judging);
}

Outcome replay(std::string_view text, const Plugin& plugin) {
  return replay_on(text, subject_type(plugin), {});
}

}  // namespace cyclecheck
