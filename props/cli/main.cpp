// The cyclecheck command: its flags and help.
#include <fmt/format.h>

#include <cstdlib>

#include "cli/commands.h"
#include "cli/flags.h"
#include "generate/small_heaps.h"
#include "subjects/runtime/runtime.h"
#include "support/errors.h"
#include "support/installation.h"

namespace cyclecheck {
namespace {

constexpr std::uint64_t kMostRuns = std::uint64_t{1} << 62;

constexpr const char* kFooter = R"(Examples:
  cyclecheck types numpy                    check every native type of a Python module
  cyclecheck check                          saved regressions, then 10,000 random sequences
  cyclecheck check --fault count-compare    watch a real bug being caught and explained
  cyclecheck check --subject php --runs 500
  cyclecheck probe --subject ./mine.so      start here with a collector of your own
  cyclecheck replay failure.seq --trace
  cyclecheck minimise long.seq --subject ./mine.so -o short.seq
  cyclecheck export short.seq --to html -o report.html
  cyclecheck fuzz --time 8h --out campaign

Exit status: 0 all held, 1 a rule was broken, 2 bad arguments or input,
3 the environment lacks something, 130 interrupted.)";

class Command {
 public:
  explicit Command(const std::string& name) {
    choice_.command = shell_quoted(name);
    app_.set_version_flag("--version", release_name());
    app_.require_subcommand(0, 1);
    add_check();  // first, so that it is the default
    add_types();
    add_probe();
    add_replay();
    add_minimise();
    add_exhaust();
    app_.add_subcommand("fuzz", "Run a libFuzzer campaign; the same --out resumes it");
    add_faults();
    add_export();
    app_.footer(kFooter);
  }

  int run(int argc, char** argv) {
    if (argc > 1 && std::string_view(argv[1]) == "fuzz") {
      return run_main(app_, 1, argv, [&] { return hand_over_to_fuzz({argv + 2, argv + argc}); });
    }
    return run_main(app_, argc, argv, [&] { return chosen_(); });
  }

 private:
  int hand_over_to_fuzz(std::vector<std::string> arguments) const {
    arguments.insert(arguments.begin(),
                     built_file("bin/cyclecheck-fuzz", "cyclecheck-fuzz",
                                "fuzzing needs a build with clang and its sanitizers")
                         .string());
    setenv("CYCLECHECK_COMMAND", choice_.command.c_str(), 1);
    execute(arguments);
  }

  /// `run` is given the subcommand as it was parsed.
  CLI::App& add(const std::string& name, const std::string& job, const std::string& example,
                int (Command::*run)(const CLI::App&)) {
    CLI::App& command = *app_.add_subcommand(name, job);
    const std::function<int()> bound = [this, run, &command] { return (this->*run)(command); };
    if (!chosen_) chosen_ = bound;
    command.callback([this, bound] { chosen_ = bound; })
        ->footer("Example:\n  cyclecheck " + name + " " + example);
    return command;
  }

  int check(const CLI::App& given) {
    settle_subject(given, choice_);
    if (check_.runs == 0U)
      warn_ignored(given, {"--steps", "--time", "--jobs", "--kind", "--only-kind", "--zeal"},
                   "with --runs 0");
    choice_.strict = choice_.strict || check_.keep_going;
    return check_command(choice_, check_);
  }

  int types(const CLI::App& given) {
    std::string& subject = choice_.target.subject;
    for (const Runtime& runtime : runtimes()) {
      if (runtime.discovery.files.empty()) continue;
      const std::string flag = "--" + runtime.name;
      const bool is_named = given.count("--subject") == 0 && given.count(flag) != 0;
      if (is_named || (subject == "builtin" && runtime.discovery.is_usual)) subject = runtime.name;
      if (given.count(flag) == 0) continue;
      if (subject != runtime.name)
        throw InputError(fmt::format("{} cannot go with --subject {}", flag, subject));
      choice_.target.interpreter = given[flag]->as<std::string>();
      if (choice_.target.interpreter.empty())
        throw EnvironmentError("cannot find '', which " + flag + " names");
    }
    choice_.read_files();
    return types_command(choice_, types_);
  }

  int probe(const CLI::App& given) {
    settle_subject(given, choice_);
    warn_ignored(given, {"--accept", "--strict"}, "on a probe, which excuses no broken rule");
    return probe_command(choice_, probe_);
  }

  int exhaust(const CLI::App& given) {
    settle_subject(given, choice_);
    return exhaust_command(choice_, exhaust_);
  }

  int replay(const CLI::App& given) {
    settle_subject(given, choice_);
    return replay_command(choice_, replay_);
  }

  int minimise(const CLI::App& given) {
    if (minimise_.test.empty()) {
      settle_subject(given, choice_);
      warn_ignored(given, {"--accept"}, "on minimising");
    } else {
      warn_ignored(given, with_subject_flags({}), "with --test");
    }
    return minimise_command(choice_, minimise_);
  }

  int faults(const CLI::App& given) {
    if (faults_.list) {
      warn_ignored(given,
                   with_subject_flags({"--shrinking", "--no-baseline", "--seeds", "--runs",
                                       "--jobs", "--timeout"}),
                   "with --list");
    } else {
      settle_subject(given, choice_);
      if (!choice_.is_builtin()) warn_ignored(given, {"--strict"}, "on a score");
      warn_ignored(given, {"--accept"}, "on a score");
      if (faults_.shrinking) warn_ignored(given, {"--no-baseline"}, "with --shrinking");
    }
    return faults_command(choice_, faults_);
  }

  int export_file(const CLI::App& given) {
    const std::string& format = export_.format;
    if (const Runtime* const runtime = runtime_for_language(format);
        runtime != nullptr && runtime->driver) {
      const std::string when = "with --to " + format + ", which follows that interpreter";
      warn_ignored(given, {"--fault"}, when);
      if (choice_.target.subject != runtime->name) warn_ignored(given, {"--subject"}, when);
      choice_.fault.clear();
      settle_subject(given, choice_, runtime->name);
    } else {
      settle_subject(given, choice_);
      if (format == "dot" && !choice_.is_builtin())
        warn_ignored(given, {"--strict"}, "on a picture");
    }
    warn_ignored(given, {"--accept"}, "on an export");
    return export_command(choice_, export_);
  }

  void add_batch_flags(CLI::App& command, BatchOptions& options) {
    add_duration(command, "--time", "Stop after this long, such as 60s or 2h", options.time);
    add_jobs(command, options.jobs);
    add_text(command, "--shard", "I/N", "Run part I of N, counting from 1",
             [&options](const std::string& text) {
               const std::size_t slash = text.find('/');
               if (slash == std::string::npos)
                 throw InputError("--shard: write it as I/N, such as 1/4");
               options.shard.parts = parse_number("--shard", text.substr(slash + 1), 1, 1'000'000);
               options.shard.part =
                   parse_number("--shard", text.substr(0, slash), 1, options.shard.parts);
             });
    add_text(command, "--out", "DIR", "Where minimised failures go (default: cyclecheck-out)",
             options.out);
    add_subject_flags(command, choice_);
  }

  void add_check() {
    CLI::App& command =
        add("check", "Replay the saved regressions, then check random sequences",
            "--seed 7 --runs 100000 --shard 1/4 --junit results.xml", &Command::check);
    add_number<std::uint64_t>(command, "--seed", "Decides every sequence (default: random)",
                              check_.seed, 0, ~std::uint64_t{0});
    add_number<std::uint64_t>(
        command, "--runs", "Sequences, over all shards (default: 10000, or no limit with --time)",
        check_.runs, 0, kMostRuns);
    add_number<std::size_t>(command, "--steps",
                            "Only aimed sequences, of so many steps (default: a mix of all kinds)",
                            check_.steps, 1, model::kMaxStatements / 2);
    const auto add_kinds = [&](const char* flag, std::vector<std::string>& names,
                               const char* help) {
      return command.add_option(flag, names, help)
          ->type_name("NAME")
          ->delimiter(',')
          ->allow_extra_args(false);
    };
    add_kinds("--kind", check_.kinds,
              "Aim the random sequences at one of the subject's kinds; may be repeated")
        ->excludes(
            add_kinds("--only-kind", check_.only_kinds, "The same, and write no other kind"));
    add_zeal(command, check_.has_zeal);
    add_text(command, "--junit", "FILE", "Write the results as JUnit XML", check_.junit);
    CLI::Option* const own =
        add_text(command, "--regressions", "DIR",
                 "Your own saved regressions, in place of cyclecheck's", check_.regressions);
    command
        .add_flag("--no-regressions", check_.no_regressions, "Go straight to the random sequences")
        ->excludes(own);
    command.add_flag(
        "--keep-going", check_.keep_going,
        "Group all failures by cause and minimise one of each; only --accept excuses one");
    add_batch_flags(command, check_);
  }

  void add_types() {
    CLI::App& command =
        add("types", "Check every native type of an extension; this runs its code",
            "mypackage --python .venv/bin/python --junit results.xml", &Command::types);
    command.add_option("module", types_.modules, "Modules or extensions, by name")
        ->required()
        ->type_name("NAME");
    std::vector<std::string> names;
    std::string usual;
    for (const Runtime& runtime : runtimes()) {
      if (runtime.discovery.files.empty()) continue;
      names.push_back(runtime.name);
      if (runtime.discovery.is_usual) usual = runtime.name;
      add_text(command, "--" + runtime.name, "PATH",
               "The " + runtime.title + " interpreter, with its own packages and settings",
               [](const std::string&) {});
    }
    add_text(command, "--subject", "NAME", "The runtime (default: " + usual + ")",
             choice_.target.subject)
        ->check(CLI::IsMember(names));
    const auto add_list = [&](const char* flag, const char* type, const char* help,
                              std::vector<std::string>& values) {
      command.add_option(flag, values, help)->type_name(type)->allow_extra_args(false);
    };
    add_list("--skip", "NAME",
             "Leave this type, member or function alone; takes * and may be repeated",
             types_.skipped);
    add_list("--kinds", "FILE", "Ways to make the types that need help; may be repeated",
             types_.kinds);
    add_text(command, "--accept", "FILE", "Causes of failure to pass over, one a line",
             choice_.accept_file);
    command.add_flag("--strict", choice_.strict, "Fail if a type is not reached");
    add_text(command, "--junit", "FILE", "Write the results as JUnit XML", types_.junit);
    add_text(command, "--html", "FILE", "Write them as a page", types_.html);
    command.add_flag("--json", types_.json, "Print them as JSON");
    add_text(command, "--out", "DIR", "Where scripts and kinds go (default: cyclecheck-out)",
             types_.out);
    add_duration(command, "--time",
                 "Stop searching after this long (default: by the number of types)", types_.time);
    add_duration(command, "--timeout", "Time without progress that counts as a hang (default: 10s)",
                 choice_.timeout);
    add_number<std::uint64_t>(command, "--memory",
                              "Megabytes for each process, or 0 for no limit (default: 4096)",
                              types_.megabytes, 0, 1U << 30);
    add_number<std::uint64_t>(command, "--runs", "Random sequences for each kind (default: 20)",
                              types_.runs, 0, 1U << 30);
    add_number<std::uint64_t>(command, "--seed", "Decides those sequences (default: 1)",
                              types_.seed, 0, ~std::uint64_t{0});
    add_jobs(command, types_.jobs);
  }

  void add_probe() {
    CLI::App& command = add("probe", "Work out what a collector promises and permits",
                            "--subject ./mine.so -o mine.profile", &Command::probe);
    add_text(command, "-o,--output", "FILE", "Where the profile goes (default: in --out)",
             probe_.output);
    add_number<std::uint64_t>(command, "--runs",
                              "Random sequences that try the answers (default: 2000)", probe_.runs,
                              0, kMostRuns);
    add_number<std::uint64_t>(command, "--seed", "Decides those sequences (default: 1)",
                              probe_.seed, 0, ~std::uint64_t{0});
    add_jobs(command, probe_.jobs);
    add_text(command, "--out", "DIR", "Where failures go (default: cyclecheck-out)", probe_.out);
    add_subject_flags(command, choice_);
  }

  void add_exhaust() {
    CLI::App& command = add("exhaust", "Check every small heap", "--objects 2", &Command::exhaust);
    add_number<std::uint32_t>(command, "--objects", "The most objects in a heap (default: 3)",
                              exhaust_.objects, 1, SmallHeaps::kMostObjects);
    add_number<std::uint32_t>(
        command, "--slice-work",
        "The most work of a slice, if the subject has them; 0 leaves them out (default: 32)",
        exhaust_.slice_work, 0, 1000);
    add_batch_flags(command, exhaust_);
  }

  void add_replay() {
    CLI::App& command =
        add("replay", "Run saved sequences", "corpus/examples --trace", &Command::replay);
    command
        .add_option("path", replay_.paths, "Files, folders of .seq files, or - for standard input")
        ->required()
        ->type_name("FILE|DIR");
    command.add_flag("--trace", replay_.trace,
                     "Show each step's counts, colours, destructors and frees");
    command.add_flag("--json", replay_.json, "Print the results as JSON");
    command.add_flag("--no-skimming", replay_.no_skimming,
                     "Walk the whole heap for every event and step, however large it is");
    add_subject_flags(command, choice_);
  }

  void add_minimise() {
    CLI::App& command = add("minimise", "Shrink a failing sequence",
                            "long.seq --test './my-vm {}' -o short.seq", &Command::minimise);
    command.alias("minimize");
    add_text(command, "file", "FILE", "The failing sequence, which is left as it is",
             minimise_.file)
        ->required();
    add_text(command, "-o,--output", "FILE", "Where the result goes, or - (default: NAME.min.seq)",
             minimise_.output);
    add_duration(command, "--time", "Keep the best so far after this long (default: 5m)",
                 minimise_.time);
    add_text(command, "--test", "COMMAND",
             "Keep this command's non-zero exit status; {} is the file", minimise_.test);
    add_subject_flags(command, choice_);
  }

  void add_faults() {
    CLI::App& command = add("faults", "Score the suite against the seeded faults",
                            "--seeds 1 --no-baseline", &Command::faults);
    command.add_flag("--list", faults_.list, "Name the faults, and run nothing");
    command.add_flag("--shrinking", faults_.shrinking,
                     "Score the minimiser beside RapidCheck's shrinking, from 200 steps");
    command.add_flag("--no-baseline", faults_.no_baseline, "Leave out the uniform generator");
    add_number<std::uint64_t>(command, "--seeds", "Seeds for each fault (default: 10)",
                              faults_.seeds, 1, 10'000);
    add_number<std::uint64_t>(command, "--runs",
                              "The most sequences for each seed (default: 10000)", faults_.runs, 1,
                              kMostRuns);
    add_jobs(command, faults_.jobs);
    add_subject_flags(command, choice_);
  }

  void add_export() {
    CLI::App& command = add(
        "export", "Write a sequence as a standalone program, a unit test, a picture or a report",
        "short.seq --fault count-compare --to html -o report.html", &Command::export_file);
    add_text(command, "file", "FILE", "The sequence", export_.file)->required();
    std::vector<std::string> formats = {"gtest", "dot", "html"};
    for (const Runtime& runtime : runtimes()) formats.push_back(runtime.language);
    add_text(command, "--to", "FORMAT", "What to write", export_.format)
        ->required()
        ->check(CLI::IsMember(formats));
    add_text(command, "-o,--output", "FILE", "Where it goes (default: standard output)",
             export_.output);
    add_subject_flags(command, choice_);
  }

  CLI::App app_{"Checks a reference-counting cycle collector against a naive reachability model.",
                "cyclecheck"};
  std::function<int()> chosen_;
  SubjectChoice choice_;
  CheckOptions check_;
  TypesOptions types_;
  ProbeOptions probe_;
  ExhaustOptions exhaust_;
  ReplayOptions replay_;
  MinimiseOptions minimise_;
  FaultsOptions faults_;
  ExportOptions export_;
};

}  // namespace
}  // namespace cyclecheck

// NOLINTNEXTLINE(bugprone-exception-escape): only setting up the flags is outside run_main.
int main(int argc, char** argv) { return cyclecheck::Command(argv[0]).run(argc, argv); }
