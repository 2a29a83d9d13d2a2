// The program that `cyclecheck fuzz` hands over to: its flags and help.
#include <cstdlib>

#include "campaign/campaign.h"
#include "cli/flags.h"

namespace {

constexpr const char* kFooter = R"(Examples:
  cyclecheck fuzz --time 8h --jobs 4 --out campaign    the same --out resumes it
  cyclecheck fuzz --time 30s --fault count-compare --out demo
  cyclecheck fuzz --merge machine1 machine2 --out all

Exit status: 0 no failure, 1 at least one, 2 bad arguments or a folder in use,
3 the environment lacks something, such as disk space. Ctrl-C ends it with 0 or 1
too, or with 130 if nothing has been fuzzed yet.)";

}  // namespace

// NOLINTNEXTLINE(bugprone-exception-escape): only setting up the flags is outside run_main.
int main(int argc, char** argv) {
  using namespace cyclecheck;
  SubjectChoice choice;
  if (const char* const command = std::getenv("CYCLECHECK_COMMAND")) choice.command = command;
  CampaignOptions options;
  std::vector<std::string> merged;
  CLI::App app("Runs a libFuzzer campaign, and minimises one failure for each cause.",
               "cyclecheck fuzz");
  add_duration(app, "--time", "How long this run fuzzes (default: 8h)", options.time);
  add_number<std::uint64_t>(app, "--runs", "Stop sooner, once this many new inputs have been tried",
                            options.runs, 1, UINT64_MAX);
  add_jobs(app, options.jobs);
  add_text(app, "--out", "DIR", "The campaign's folder (default: cyclecheck-out/campaign)",
           options.out);
  add_number<std::uint32_t>(app, "--seed", "Seeds the workers (default: random)", options.seed, 0,
                            UINT32_MAX);
  CLI::Option* const corpus =
      app.add_option("--corpus", options.corpora, "Sequences to add, in place of cyclecheck's own")
          ->type_name("DIR");
  app.add_flag("--empty", options.empty, "Start from no corpus")->excludes(corpus);
  add_zeal(app, options.has_zeal);
  app.add_flag("--no-edges", options.ignores_edges,
               "Do not steer by a driver's edges, to measure what they add");
  add_number<std::uint64_t>(app, "--max-memory", "MiB for each worker (default: 2048)",
                            options.memory_megabytes, 256, 1 << 20);
  add_number<std::uint64_t>(app, "--max-corpus", "MiB that pruning leaves (default: 64)",
                            options.corpus_megabytes, 1, 1 << 20);
  app.add_option("--merge", merged, "Take in other campaigns' folders, and do not fuzz")
      ->type_name("DIR");
  add_subject_flags(app, choice);
  app.footer(kFooter);
  return run_main(app, argc, argv, [&] {
    if (merged.empty()) {
      settle_subject(app, choice);
      return run_campaign(choice, options);
    }
    warn_ignored(
        app,
        with_subject_flags({"--time", "--runs", "--jobs", "--seed", "--corpus", "--empty", "--zeal",
                            "--no-edges", "--max-memory", "--max-corpus", "--timeout"}),
        "with --merge, which runs nothing");
    return merge_campaigns(merged, options.out);
  });
}
