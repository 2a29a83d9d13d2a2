#include "report/finding.h"

#include <fmt/core.h>

#include "minimise/minimise.h"
#include "model/text.h"
#include "report/terminal.h"
#include "support/errors.h"
#include "support/progress.h"

namespace cyclecheck {
namespace {

constexpr std::uint64_t kRapidCheckEvaluations = 500;

/// An interrupt stops the search, but what has been found is still reported.
std::optional<Failure> run_to_the_end(Sandbox& sandbox, const std::string& text) {
  try {
    return sandbox.run(text).failure;
  } catch (const Interrupted&) {
    return sandbox.run(text).failure;
  }
}

std::string with_comment(model::Sequence sequence, const SubjectType& type,
                         const Failure& failure) {
  sequence.comment = printable(fmt::format("{} on {}", name_of(failure.rule), type.name));
  if (!failure.divergence.empty()) sequence.comment += "\nknown divergence: " + failure.divergence;
  return print(sequence);
}

}  // namespace

std::string Finding::file_name() const {
  return fmt::format("{}-{}.seq", name_of(failure.rule), fingerprint(text).substr(0, 8));
}

std::string Finding::effort() const {
  if (!is_confirmed) return "not minimised: it did not fail the same way in a fresh process";
  return fmt::format("minimised from {} to {} in {}{}", counted(original_size, "statement"),
                     grouped(size), counted(evaluations, "evaluation"),
                     is_minimal ? "" : " (stopped early)");
}

Limits limits_with_progress(Seconds time_limit) {
  return {time_limit,
          [progress = std::make_shared<Progress>()](std::size_t size, std::uint64_t evaluations) {
            progress->update([&] {
              return fmt::format("minimising: {}, {}", counted(size, "statement"),
                                 counted(evaluations, "evaluation"));
            });
          }};
}

Finding investigate(const SubjectType& type, const SubjectChoice& choice,
                    const model::Sequence& sequence, const Failure& failure, Seconds time_limit,
                    bool rapidcheck_first) {
  Finding finding{with_comment(sequence, type, failure), failure, sequence.size(), sequence.size()};
  Sandbox sandbox(type, choice.timeout);
  // A crash may change its frames from one process to another, so the fresh one is the reference.
  const std::optional<Failure> first = run_to_the_end(sandbox, finding.text);
  if (!first) return finding;
  finding.failure = *first;
  finding.is_confirmed = true;

  Search search(sequence, same_failure(type, choice.timeout, *first),
                limits_with_progress(time_limit));
  if (first->position.step < sequence.steps.size()) {
    model::Sequence cut = sequence;
    cut.steps.resize(first->position.step);
    search.try_simpler(std::move(cut));
  }
  if (rapidcheck_first) shrink_with_rapidcheck(search, kRapidCheckEvaluations);
  minimise(search);
  finding.evaluations = search.evaluations();

  const std::string text = with_comment(search.best(), type, *first);
  const std::optional<Failure> last = run_to_the_end(sandbox, text);
  if (!last || last->signature() != first->signature()) return finding;
  finding.text = text;
  finding.failure = *last;
  finding.size = search.best().size();
  finding.is_minimal = !search.stopped();
  return finding;
}

std::string report(const Finding& finding, const SubjectChoice& choice, const fs::path& path) {
  return fmt::format("FAILED: {}\n{}\n{}\nreplay: {} replay {} --trace{}\n",
                     headline(finding.failure), explain(finding.failure, finding.text),
                     finding.effort(), choice.command, printable(shell_quoted(path.string())),
                     choice.arguments());
}

}  // namespace cyclecheck
