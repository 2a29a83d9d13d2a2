#include "faults/score.h"

#include "investigate/investigate.h"
#include "isolate/batch.h"
#include "minimise/minimise.h"
#include "minimise/oracle.h"
#include "minimise/passes.h"
#include "model/text.h"

namespace cyclecheck {

Trial run_trial(const SubjectType& type, const Recipe& recipe, std::uint64_t seed,
                std::uint64_t runs, Seconds timeout, Shrink shrink, const SubjectType* control) {
  Batch batch{[&](std::uint64_t index) { return random_sequence(recipe, seed, index); }, runs};
  batch.timeout = timeout;
  const BatchResult result = run_batch(type, batch);
  Trial trial{.found = result.failure.has_value(),
              .sequences = result.tally.sequences,
              .steps = result.tally[Fact::Step].total};
  if (!result.failure) return trial;
  const model::Sequence sequence = *batch.source(result.failed_index);
  ++trial.sequences;
  trial.steps += std::min<std::uint64_t>(result.failure->position.step, sequence.steps.size());
  trial.rule = result.failure->rule();
  trial.start_size = sequence.size();
  if (shrink == Shrink::None) return trial;

  const Limits limits;
  const Finding finding = investigate(type, timeout, sequence, *result.failure, limits.time, true);
  trial.size = finding.size;
  trial.evaluations = finding.evaluations;
  trial.is_false_alarm = control != nullptr && Sandbox(*control, timeout).run(finding.text).failure;
  trial.found = !trial.is_false_alarm;
  if (shrink == Shrink::Minimiser) return trial;

  Oracle oracle(type, timeout, *result.failure);
  Search alone(sequence, oracle.predicate(), limits);
  shrink_with_rapidcheck(alone, ~std::uint64_t{0});
  trial.rapidcheck_size = alone.best().size();
  trial.rapidcheck_evaluations = alone.evaluations();
  const model::Sequence result_sequence = model::parse(finding.text);
  Oracle strict(type, timeout, finding.failure);
  strict.refuse_shutdown(!finding.failure.position.in_shutdown());
  Search recheck(result_sequence, strict.predicate(), limits);
  trial.is_one_minimal = true;
  for (std::size_t i = 0; i < result_sequence.size(); ++i) {
    if (recheck.try_simpler(without_statement(result_sequence, i))) trial.is_one_minimal = false;
  }
  return trial;
}

}  // namespace cyclecheck
