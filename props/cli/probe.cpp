#include "probe/probe.h"

#include <algorithm>
#include <array>

#include "cli/common.h"
#include "support/errors.h"
#include "support/installation.h"
#include "support/output.h"

namespace cyclecheck {
namespace {

using Word = Answer::Word;

std::string answer_text(const char* name, const char* meaning, const Answer& answer) {
  static constexpr std::array kWords = {"n/a", "yes", "no", "BROKEN"};
  const std::string text =
      fmt::format("{:<7}{}: {}\n", kWords[static_cast<std::size_t>(answer.word)], name, meaning);
  return text + indented(printable(answer.sequence), "         ") +
         indented(printable(answer.reason), "           ");
}

void print_answers(const ProbeResult& result) {
  say("\nPromises\n");
  for (std::size_t i = 0; i < result.promises.size(); ++i) {
    const auto promise = static_cast<model::Promise>(i);
    print_text(answer_text(name_of(promise), meaning_of(promise), result.promises[i]));
  }
  if (result.promises[static_cast<std::size_t>(model::Promise::SlicesFreeGarbage)].word ==
      Word::Yes)
    say("\nold garbage is gone after {} in slices\n",
        counted(result.profile.bounds.collections, "collection"));
  say("\nPermissions\n");
  for (std::size_t i = 0; i < result.permissions.size(); ++i) {
    const auto permission = static_cast<Permission>(i);
    print_text(answer_text(name_of(permission), meaning_of(permission), result.permissions[i]));
  }
}

std::string profile_file(const SubjectType& type, const Profile& profile) {
  std::string text = fmt::format("# What `cyclecheck probe` found of {}.\ncyclecheck profile 1\n\n",
                                 replaced(printable(type.name), "\n", " "));
  const auto add = [&](const char* verb, auto term) {
    text +=
        fmt::format("{:<32} # {}\n", fmt::format("{} {}", verb, name_of(term)), meaning_of(term));
  };
  for (std::size_t i = 0; i < model::kPromiseCount; ++i)
    add(profile.waived[i] ? "waive" : "claim", static_cast<model::Promise>(i));
  text += "\n";
  for (std::size_t i = 0; i < kPermissionCount; ++i)
    add(profile.forbidden[i] ? "forbid" : "allow", static_cast<Permission>(i));
  const std::string line = profile.line();
  if (contains(line, "; bound ")) text += "\nbound " + std::string(after(line, "; bound ")) + "\n";
  return text;
}

/// "PHP 8.2.37" gives "php.profile".
std::string file_name_for(const std::string& subject) {
  const std::string name = lower_case(subject);
  const std::string stem =
      name.substr(0, name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-"));
  return (stem.empty() ? "subject" : stem.substr(0, 40)) + ".profile";
}

/// Each is saved under the weakest profile, to show that no waiver helps.
void report_faults(SubjectType type, SubjectChoice choice, const ProbeResult& result,
                   const fs::path& out) {
  type.profile = {model::Promises().set(), result.profile.forbidden};
  choice.strict = !choice.is_builtin();
  choice.accept_file.clear();
  const fs::path weakest = out / ("weakest-" + file_name_for(type.name));
  choice.profile_file = save_failure(weakest, type.profile.line() + "\n") ? weakest.string() : "";
  for (const ProbeFault& fault : result.faults)
    report_and_save(type, choice, fault.sequence, fault.failure, out);
}

}  // namespace

int probe_command(const SubjectChoice& choice, const ProbeOptions& options) {
  try_out_folder(options);
  if (!options.output.empty() && options.output != "-") require_writable_file(options.output);
  const SubjectType type = load_subject(choice);
  say("probing {} with seed {} ({})\n", printable(type.name), options.seed, release_name());
  const ProbeResult result =
      probe(type, {options.seed, options.runs, options.jobs, choice.timeout});

  const bool has_answers = std::ranges::any_of(
      result.promises, [](const Answer& answer) { return answer.word != Word::NotApplicable; });
  if (has_answers) print_answers(result);
  if (!result.faults.empty()) report_faults(type, choice, result, options.out);
  if (!has_answers) {
    say("\nFAILED: the plainest sequences break a core rule, so there is no profile to work out\n");
    return kRuleBroken;
  }

  const model::Promises unkept =
      result.profile.waived & ~type.profile.waived & type.profile.stated_promises;
  if (unkept.any()) warn(type.name + " does not keep what its profile claims: " + names_of(unkept));
  if (const model::Promises by_kinds = type.kinds.waived_by_any() & ~result.profile.waived;
      by_kinds.any())
    say("\nsome of its kinds waive more, for their own values: {}\n", names_of(by_kinds));
  if (!result.divergences.empty()) {
    say("\nknown divergences that random sequences met, for which nothing is waived: {}\n",
        printable(joined({result.divergences.begin(), result.divergences.end()})));
  }
  const std::string text = profile_file(type, result.profile);
  const fs::path path = options.output.empty() ? options.out / fs::path(file_name_for(type.name))
                                               : fs::path(options.output);
  if (path == "-" || !save_failure(path, text)) {
    say("\n{}", text);
  } else {
    SubjectChoice next = choice;
    next.profile_file = path.string();
    say("\nprofile: {}\nnext: {} check{}\n", printable(path.string()), choice.command,
        next.arguments());
  }
  if (!result.faults.empty()) {
    say("FAILED: no profile excuses {}. If the collector forbids what a sequence does, say so with "
        "`forbid`\n",
        result.faults.size() == 1 ? "that failure" : "those failures");
    return kRuleBroken;
  }
  if (result.sequences == 0) warn("no random sequence tried the answers");
  say("OK{}: {} held under this profile\n", with_warnings(),
      counted(result.sequences, "random sequence"));
  return kAllHeld;
}

}  // namespace cyclecheck
