#include "campaign/triage.h"

#include <algorithm>

#include "investigate/investigate.h"
#include "model/text.h"
#include "report/html.h"
#include "support/errors.h"
#include "support/output.h"
#include "target/input.h"

namespace cyclecheck {
namespace {

using model::Cause;

constexpr std::size_t kMostGroups = 100;
constexpr Seconds kMinimiseTime{60};

/// With pictures if Graphviz is there and can draw them.
std::string page_for(const SubjectType& type, const SubjectChoice& choice, const Finding& finding,
                     const fs::path& path) {
  try {
    if (finding.is_confirmed && find_program("dot")) {
      const SequenceFile file{path.filename().string(), finding.text, model::parse(finding.text)};
      return export_html(film(type, choice.timeout, file), file, type.name,
                         choice.replay_command(path));
    }
  } catch (const std::runtime_error& error) {
    warn(fmt::format("the page for {} has no pictures: {}", path.string(), error.what()));
  }
  return html_page(
      finding.file_name(),
      "<pre>" + xml_escaped(report(finding, path, choice.replay_command(path))) + "</pre>\n");
}

}  // namespace

std::optional<Failure> Triage::replay(const model::Sequence& sequence) {
  std::optional<Failure> failure = sandbox_.run(print(sequence)).failure;
  return failure && !choice_.excuses(*failure) ? failure : std::nullopt;
}

bool Triage::can_start() {
  const std::optional<Failure> failure = replay({});
  if (failure) file_under_cause({}, *failure);
  return !failure;
}

void Triage::replay_corpus() {
  folder_.tidy_corpus();
  for (const fs::path& file : files_in(folder_.corpus())) {
    if (interrupted()) return;
    const std::optional<model::Sequence> sequence = fuzz_sequence(read_file(file), sandbox_.type());
    const std::optional<Failure> failure = sequence ? replay(*sequence) : std::nullopt;
    if (!failure) continue;
    file_under_cause(*sequence, *failure);
    fs::remove(file);
  }
}

void Triage::revisit_groups() {
  for (Group& group : folder_.record.groups) {
    if (interrupted()) return;
    SequenceFile file;
    try {
      file = load_sequence(folder_.failure(group.name, ".seq"));
    } catch (const InputError& error) {
      warn(fmt::format("{}; that failure stays as it was recorded", error.what()));
      continue;
    }
    const std::optional<Failure> failure = replay(file.sequence);
    group.fixed = !failure;
    // Another release, or a changed subject, may have worded the cause differently.
    if (failure && folder_.record.find(failure->cause_name()) == nullptr)
      group.causes.push_back(failure->cause_name());
    if (failure && !group.minimal) write_files(group, file.sequence, *failure);
  }
}

void Triage::drain_incoming() {
  for (const fs::path& file : files_in(folder_.incoming())) {
    const std::string name = file.filename().string();
    take(read_file(file), name.substr(0, name.find('-')));
    fs::remove(file);
  }
}

void Triage::take(const std::string& bytes, const std::string& origin) {
  const std::optional<model::Sequence> sequence = fuzz_sequence(bytes, sandbox_.type());
  if (!sequence || sequence->steps.empty()) return;  // cut short as it was written
  fs::remove(folder_.corpus() / (fingerprint(bytes) + ".seq"));
  Failure unconfirmed{origin == "timeout" ? Cause::Hung : Cause::Crashed,
                      (origin == "oom"       ? "ran out of memory"
                       : origin == "timeout" ? "timed out"
                                             : "failed") +
                          std::string(" under libFuzzer, and not on replay"),
                      "no rule is broken on replay"};
  unconfirmed.site = unconfirmed.subject;
  const std::optional<Failure> replayed = sandbox_.run(print(*sequence)).failure;
  if (!replayed && origin == "killed")
    return warn(
        "a worker was killed from outside, and its input holds on replay. The machine may be short "
        "of memory");
  const Failure failure = replayed.value_or(unconfirmed);
  if (!choice_.excuses(failure)) return file_under_cause(*sequence, failure);
  ++excused_;
}

void Triage::file_under_cause(const model::Sequence& sequence, const Failure& failure) {
  std::vector<Group>& groups = folder_.record.groups;
  const std::string cause = failure.cause_name();
  Group* group = folder_.record.find(cause);
  if (group == nullptr && groups.size() >= kMostGroups) group = &groups.back();
  if (group != nullptr && group->fixed) {
    write_files(*group, sequence, failure);
    folder_.save();
  }
  if (group == nullptr) {
    Group fresh{"", {cause}, "", ""};
    write_files(fresh, sequence, failure);
    const auto same = std::ranges::find(groups, fresh.name, &Group::name);
    if (same != groups.end()) {  // it shrank to a known one
      same->causes.push_back(cause);
      same->fixed = false;
    }
    group = same != groups.end() ? &*same : &groups.emplace_back(std::move(fresh));
    ++group->hits[run_id_];
    folder_.save();
    return;
  }
  ++group->hits[run_id_];
}

void Triage::write_files(Group& group, const model::Sequence& sequence, const Failure& failure) {
  const Finding finding =
      investigate(sandbox_.type(), choice_.timeout, sequence, failure, kMinimiseTime, false);
  const std::string name =
      group.name.empty() ? fs::path(finding.file_name()).stem().string() : group.name;
  const fs::path path = folder_.failure(name, ".seq");
  const std::string text = report(finding, path, choice_.replay_command(path));
  const std::string page = page_for(sandbox_.type(), choice_, finding, path);
  const auto write_all_three = [&] {
    write_file(path, finding.text);
    write_file(folder_.failure(name, ".txt"), text);
    write_file(folder_.failure(name, ".html"), page);
  };
  try {
    write_all_three();
  } catch (const EnvironmentError&) {
    folder_.release_reserve();
    try {
      write_all_three();
    } catch (const EnvironmentError&) {
      print_text(report(finding, "", choice_.replay_command("")));
      folder_.note_unsaved_failure();
      throw;
    }
  }
  if (std::ranges::count(folder_.record.groups, name, &Group::name) == 0) {
    say_(fmt::format("new failure: {}, {}: {}", name_of(finding.failure.rule()),
                     counted(finding.size, "statement"), printable(path.string())));
  }
  group = {name,
           group.causes,
           name_of(finding.failure.rule()),
           printable(finding.failure.subject),
           finding.size,
           finding.is_confirmed,
           finding.is_minimal(),
           false,
           group.hits};
}

}  // namespace cyclecheck
