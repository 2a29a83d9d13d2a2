#include <fmt/core.h>

#include "cli/common.h"
#include "generate/small_heaps.h"
#include "report/terminal.h"
#include "support/errors.h"

namespace cyclecheck {

int exhaust_command(const SubjectChoice& choice, const ExhaustOptions& options) {
  const SubjectType type = load_subject(choice);
  const SmallHeaps heaps(options.objects, (type.supports & kDestructors) != 0);
  fmt::print("checking {} on {}", printable(type.name), heaps.description());
  if (options.shard.parts != 1)
    fmt::print("This is part {} of {}.\n", options.shard.part, options.shard.parts);

  Batch batch{[&](std::uint64_t index) { return heaps.at(index); }, heaps.indices()};
  batch.stride = 256;
  const Clock::time_point start = Clock::now();
  const BatchResult result = run_with_progress(type, choice, options, batch);
  if (!report_divergences_if_strict(type, choice, batch, result, options.out).empty() &&
      !result.failure)
    return kRuleBroken;
  if (result.failure) {
    report_and_save(type, choice, *heaps.at(result.failed_index), *result.failure, options.out);
    return kRuleBroken;
  }
  fmt::print("\n{}{}\n{} {} held in {}\n", exercised(result.tally, type), list_divergences(result),
             result.is_complete ? "OK: all" : "stopped before the end: the first",
             counted(result.tally.sequences, "case"), format_duration(Clock::now() - start));
  return interrupted() ? kInterrupted : kAllHeld;
}

}  // namespace cyclecheck
