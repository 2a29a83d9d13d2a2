#include "investigate/investigate.h"

#include <fmt/format.h>

#include "minimise/minimise.h"
#include "minimise/oracle.h"
#include "minimise/passes.h"
#include "model/text.h"
#include "report/origin.h"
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

/// A generated sequence has no lines until it is printed, so the failure takes its step's.
Finding unconfirmed(const SubjectType& type, model::Sequence sequence, Failure failure) {
  sequence.comment.clear();
  const std::string text = header_for(type, failure) + print(sequence);
  const model::Block steps = model::parse(text).steps;
  Position& at = failure.position;
  at.line = at.step_line = at.step != 0 && at.step <= steps.size() ? steps[at.step - 1].line : 0;
  return {text, std::move(failure), sequence.size(), sequence.size()};
}

/// Shutdown hides the `unset` and `collect` that cause a failure, so they are written out.
void bring_out_of_shutdown(Search& search, Oracle& oracle, const model::Sequence& original) {
  if (!oracle.failure().position.in_shutdown() || oracle.failure().is_of_whole_run()) return;
  oracle.refuse_shutdown(true);
  if (spell_out_shutdown(search) || search.try_any(original)) minimise(search);
}

}  // namespace

Limits limits_with_progress(Seconds time_limit) {
  return {time_limit,
          [progress = std::make_shared<Progress>()](std::size_t size, std::uint64_t evaluations) {
            progress->update([&] {
              return fmt::format("minimising: {}, {}", counted(size, "statement"),
                                 counted(evaluations, "evaluation"));
            });
          }};
}

std::optional<Finding> reproduce(const SubjectType& type, Seconds timeout,
                                 model::Sequence sequence) {
  sequence.comment.clear();
  const std::string body = print(sequence);
  Sandbox sandbox(type, timeout);
  // The header is not known until the failure is, but only its number of lines matters here.
  std::optional<Failure> failure = sandbox.run(header_for(type, {}) + body).failure;
  if (!failure) return std::nullopt;
  const std::string text = header_for(type, *failure) + body;
  if (!failure->divergence.empty()) {
    const std::optional<Failure> again = run_to_the_end(sandbox, text);
    if (!again || again->signature() != failure->signature())
      return unconfirmed(type, std::move(sequence), *failure);
    failure = again;
  }
  return Finding{text, *failure, sequence.size(), sequence.size(), 0, true};
}

void shrink(Finding& finding, const SubjectType& type, Seconds timeout, Seconds time_limit,
            bool rapidcheck_first) {
  if (!finding.is_confirmed) return;
  const std::string header = header_for(type, finding.failure);
  model::Sequence start = model::parse(finding.text.substr(header.size()));
  Oracle oracle(type, timeout, finding.failure, header, permissions_needed(start));
  Search search(start, oracle.predicate(), limits_with_progress(time_limit));
  if (finding.failure.position.step < start.steps.size()) {
    start.steps.resize(finding.failure.position.step);
    search.try_simpler(start);
  }
  if (rapidcheck_first) shrink_with_rapidcheck(search, kRapidCheckEvaluations);
  minimise(search);
  bring_out_of_shutdown(search, oracle, start);
  finding.evaluations = search.evaluations();
  finding.stopped_by = search.stopped_by();

  const std::string text = header + print(search.best());
  if (text == finding.text) return;
  std::optional<Failure> last = oracle.failure();
  if (last->rule() == model::Rule::Hang) {  // the oracle had less patience than the user
    try {
      Sandbox patient(type, timeout);
      last = run_to_the_end(patient, text);
    } catch (const EnvironmentError& error) {
      finding.stopped_by = error.what();
      return;
    }
    if (!last || last->rule() != model::Rule::Hang) {
      finding.stopped_by = "the shorter sequences are slow, but do not hang";
      return;
    }
  }
  finding.text = text;
  finding.failure = *last;
  finding.size = search.best().size();
}

Finding investigate(const SubjectType& type, Seconds timeout, const model::Sequence& sequence,
                    const Failure& failure, Seconds time_limit, bool rapidcheck_first) {
  Finding finding = unconfirmed(type, sequence, failure);
  const Clock::time_point start = Clock::now();
  try {
    // A crash may change its frames from one process to another, so the fresh one is the
    // reference. But a known divergence must not stand in for a failure that is none.
    std::optional<Finding> fresh = reproduce(type, timeout, sequence);
    if (fresh && (fresh->failure.divergence.empty() || !failure.divergence.empty()))
      finding = std::move(*fresh);
    shrink(finding, type, timeout, time_limit - (Clock::now() - start), rapidcheck_first);
  } catch (const std::runtime_error& error) {
    finding.stopped_by = error.what();
  }
  return finding;
}

}  // namespace cyclecheck
