#include "cli/common.h"

#include <fmt/core.h>

#include "support/errors.h"
#include "support/progress.h"

namespace cyclecheck {

BatchResult run_with_progress(const SubjectType& type, const SubjectChoice& choice,
                              const BatchOptions& options, Batch batch) {
  Progress progress;
  const Clock::time_point start = Clock::now();
  batch.jobs = options.jobs;
  batch.shard = options.shard;
  batch.time_limit = options.time;
  batch.timeout = choice.timeout;
  batch.progress = [&](const Tally& tally, double done) {
    progress.update([&] {
      const Seconds elapsed = Clock::now() - start;
      if (options.time) done = std::max(done, elapsed / *options.time);
      return fmt::format("{:3.0f}%  {}, {}, {}", 100 * std::min(done, 1.0),
                         counted(tally.sequences, "sequence"),
                         counted(tally[Fact::Step].total, "step"), format_duration(elapsed));
    });
  };
  return run_batch(type, batch);
}

std::string report_and_save(const SubjectType& type, const SubjectChoice& choice,
                            const model::Sequence& sequence, const Failure& failure,
                            const fs::path& out) {
  const Finding finding = investigate(type, choice, sequence, failure, Seconds(120), true);
  const fs::path path = out / finding.file_name();
  std::string text = report(finding, choice, path);
  fmt::print("\n{}", text);  // first, so that a full disk does not lose it
  write_file(path, finding.text);
  return text;
}

std::string list_divergences(const BatchResult& result) {
  std::string text;
  for (const auto& [name, seen] : result.divergences) {
    text += fmt::format("known divergence {}: {}\n", name, counted(seen.sequences, "sequence"));
  }
  return text.empty() ? text : text + "those sequences were checked up to the divergence\n";
}

std::string report_divergences_if_strict(const SubjectType& type, const SubjectChoice& choice,
                                         const Batch& batch, const BatchResult& result,
                                         const fs::path& out) {
  std::string reports;
  for (const auto& [name, seen] : result.divergences) {
    if (choice.strict)
      reports += report_and_save(type, choice, *batch.source(seen.first_index), seen.first, out);
  }
  return reports;
}

void refuse_to_overwrite(const std::string& input, const std::string& output) {
  std::error_code missing;
  if (output != "-" && fs::equivalent(input == "-" ? "/dev/stdin" : input, output, missing)) {
    throw InputError(output +
                     " is the input, which is never overwritten; name another file with -o");
  }
}

}  // namespace cyclecheck
