#include "cli/common.h"

#include "report/caveats.h"
#include "subjects/runtime/runtime.h"
#include "support/errors.h"
#include "support/output.h"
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
  batch.accepted = choice.accepted;
  batch.strict = choice.strict;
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

void try_out_folder(const BatchOptions& options) {
  try {
    require_writable_folder(options.out);
  } catch (const std::runtime_error& error) {
    if (options.out != kDefaultOut) throw;
    warn(fmt::format("{}; a failure would be printed and not saved, so give --out", error.what()));
  }
}

void warn_about_batch(const SubjectType& type, std::uint32_t features, const BatchResult& result) {
  warn_about_gaps(type, features, result.tally);
  warn_if_most_were_cut_short(result.sequences_with_causes(), result.tally.sequences, "sequence");
}

bool save_failure(const fs::path& path, const std::string& text) {
  try {
    write_file(path, text);
    return true;
  } catch (const std::runtime_error& error) {
    warn(error.what());
    return false;
  }
}

std::string report_and_save(const SubjectType& type, const SubjectChoice& choice,
                            const model::Sequence& sequence, const Failure& failure,
                            const fs::path& out, Seconds time_limit) {
  const Finding finding = investigate(type, choice.timeout, sequence, failure, time_limit, true);
  const fs::path path = out / finding.file_name();
  const fs::path saved = save_failure(path, finding.text) ? path : "";
  std::string text =
      report(finding, saved, choice.replay_command(saved)) + export_hint(type, choice, saved);
  say("\n{}", text);
  return text;
}

std::string export_hint(const SubjectType& type, const SubjectChoice& choice,
                        const fs::path& saved) {
  const Runtime* const runtime = runtime_of_subject(type.name);
  if (runtime == nullptr || saved.empty() || saved == "-") return "";
  SubjectChoice plain = choice;
  plain.accept_file.clear();
  plain.strict = false;
  return fmt::format("export: {} export {} --to {}{}\n", choice.command, path_argument(saved),
                     runtime->language, plain.arguments());
}

void refuse_to_overwrite(const std::string& input, const std::string& output) {
  std::error_code missing;
  if (output != "-" && fs::equivalent(input == "-" ? "/dev/stdin" : input, output, missing)) {
    throw InputError(output +
                     " is the input, which is never overwritten; name another file with -o");
  }
}

}  // namespace cyclecheck
