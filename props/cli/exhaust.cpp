#include "cli/causes.h"
#include "cli/common.h"
#include "generate/sliced_heaps.h"
#include "report/terminal.h"
#include "support/errors.h"
#include "support/output.h"

namespace cyclecheck {

int exhaust_command(const SubjectChoice& choice, const ExhaustOptions& options) {
  try_out_folder(options);
  const SubjectType type = load_subject(choice);
  const bool has_destructors = (type.supports & kDestructors) != 0;
  const bool has_slices = (type.supports & kSlices) != 0 && options.slice_work != 0;
  const SmallHeaps heaps(options.objects, has_destructors);
  SlicedHeaps sliced(options.objects, has_destructors, options.slice_work);
  say("checking {} on {}{}", printable(type.name), heaps.description(),
      has_slices ? sliced.description() : "");
  if (options.shard.parts != 1)
    say("This is part {} of {}.\n", options.shard.part, options.shard.parts);

  if (type.profile.forbidden.any()) say("Heaps that the profile forbids are left out.\n");

  const auto allowed_heap = [&](std::uint64_t index) {
    std::optional<model::Sequence> sequence =
        index < heaps.indices() ? heaps.at(index) : sliced.at(index - heaps.indices());
    if (sequence && forbidden_uses(type, *sequence).any()) sequence.reset();
    return sequence;
  };
  Batch batch{allowed_heap, heaps.indices() + (has_slices ? sliced.indices() : 0)};
  batch.stride = 256;
  const Clock::time_point start = Clock::now();
  const BatchResult result = run_with_progress(type, choice, options, batch);
  Causes causes(choice);
  causes.add(batch, result);
  causes.report(type, options.out);
  if (result.failure)
    report_and_save(type, choice, *allowed_heap(result.failed_index), *result.failure, options.out);
  if (result.failure || causes.failing() != 0) return kRuleBroken;

  const std::uint64_t cases = result.tally.sequences;
  if (!interrupted()) {
    if (!result.is_complete) warn("--time ran out before the last case");
    if (cases == 0) warn("nothing was checked: no case ran");
    if (cases != 0) warn_about_batch(type, kDestructors, result);
  }
  say("\n{}{}\n{}{}: {} {} held in {}\n",
      exercised(result.tally, type) + unchecked(result.tally, type), causes.list(),
      !result.is_complete ? "stopped before the end"
      : cases == 0        ? "NOTHING CHECKED"
                          : "OK",
      with_warnings(), result.is_complete ? "all" : "the first", counted(cases, "case"),
      format_duration(Clock::now() - start));
  return interrupted() ? kInterrupted : kAllHeld;
}

}  // namespace cyclecheck
