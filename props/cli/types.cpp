#include <algorithm>
#include <cctype>

#include "cli/common.h"
#include "support/errors.h"
#include "support/installation.h"
#include "support/output.h"
#include "types/confinement.h"
#include "types/report.h"
#include "types/scripts.h"
#include "types/sequences.h"

namespace cyclecheck {
namespace {

/// Such as "no-gc-support-numpy.ndarray".
std::string file_stem(const TypeFault& fault) {
  constexpr std::size_t kLongest = 120;
  std::string stem = fault.mistake.name + "-" + fault.site;
  const auto is_odd = [](unsigned char c) { return std::isalnum(c) == 0 && c != '.' && c != '_'; };
  std::ranges::replace_if(stem, is_odd, '-');
  return stem.size() <= kLongest ? stem : stem.substr(0, kLongest) + fingerprint(stem);
}

class Types {
 public:
  Types(const SubjectChoice& choice, const TypesOptions& options, const Runtime& runtime)
      : choice_(choice),
        options_(options),
        runtime_(runtime),
        report_{options.modules, "", options.seed} {}

  /// However it ends, the JUnit file says so.
  int run() {
    for (const std::string& file : {options_.junit, options_.html}) {
      if (!file.empty()) require_writable_file(file);
    }
    try {
      check();
    } catch (const std::exception& error) {
      using enum TestCase::Outcome;
      TestSuite suite = report_.test_suite();
      suite.cases.push_back({"the run", {}, interrupted() ? Skipped : Error, error.what()});
      if (!options_.junit.empty()) write_file(options_.junit, junit_xml(suite));
      throw;
    }
    if (!options_.junit.empty()) write_file(options_.junit, junit_xml(report_.test_suite()));
    return has_failed() ? kRuleBroken : kAllHeld;
  }

 private:
  void check() {
    const Clock::time_point start = Clock::now();
    try_out_folder(options_);
    DiscoveryRequest request{options_.skipped, {}, options_.time};
    for (const std::string& file : options_.kinds)
      request.kinds.emplace_back(file, read_text(file));
    const UsersInterpreter interpreter(runtime_, choice_.target, options_.modules,
                                       {options_.jobs, options_.megabytes, choice_.timeout});
    report_.interpreter = interpreter.name();
    tell(fmt::format("checking the types of {} on {} with seed {} ({})\n",
                     printable(joined(options_.modules)), printable(interpreter.name()),
                     options_.seed, release_name()));
    const Catalogue catalogue(runtime_);
    Discovery discovery;
    TypeVerdicts verdicts;
    const TemporaryFolder folder;
    run_confined(folder.path(), [&] {
      discovery = discover(interpreter, request);
      verdicts.unchecked = discovery.unchecked;
      check_with_scripts(interpreter, catalogue, discovery, verdicts);
      check_with_sequences(interpreter, discovery, options_.seed, options_.runs, verdicts);
    });
    if (discovery.types.empty()) {
      throw InputError(fmt::format("nothing was checked: there is no native type in {}",
                                   joined(options_.modules)));
    }
    report_.types = discovery.types;
    std::erase_if(verdicts.unchecked, [](const auto& entry) { return entry.second == 0; });
    report_.verdicts = std::move(verdicts);
    std::ranges::stable_sort(report_.verdicts.faults, {}, &TypeFault::site);
    for (TypeFault& fault : report_.verdicts.faults) save(fault, interpreter);
    const std::string advice =
        save_kinds(discovery) + save_held_kinds(discovery, interpreter) + save_causes();
    if (!options_.html.empty()) write_file(options_.html, report_.html());
    if (options_.json) print_text(report_.json());
    tell(report_.text() + summary(Clock::now() - start) + advice);
    if (!is_any_reached())
      throw InputError(
          "nothing was checked: no type was reached; say how to make one with --kinds");
  }

  void tell(const std::string& text) const {
    if (!options_.json) print_text(text);
  }

  static bool names(const std::string& accepted, const TypeFault& fault) {
    const std::string name = lower_case(accepted);
    return name == lower_case(fault.cause()) || name == fault.mistake.name;
  }

  void save(TypeFault& fault, const UsersInterpreter& interpreter) const {
    fault.is_accepted = std::ranges::any_of(
        choice_.accepted, [&](const std::string& accepted) { return names(accepted, fault); });
    const std::string stem = (fs::path(options_.out) / "types" / file_stem(fault)).string();
    const std::string script = stem + runtime_.extension;
    if (!fault.script.empty() && save_failure(script, fault.script))
      fault.run_command = interpreter.command_for(script, fault.needs_checking_flags);
    const std::string kinds = stem + ".kinds" + runtime_.extension;
    if (fault.sequence.empty() || !save_failure(stem + ".seq", fault.sequence) ||
        !save_failure(kinds, fault.kinds))
      return;
    SubjectChoice replaying{choice_.command, interpreter.target()};
    replaying.target.options.push_back("kinds=" + kinds);
    fault.replay_command = interpreter.settings() + replaying.replay_command(stem + ".seq");
  }

  /// A file that the user has given is never replaced.
  fs::path path_for(const std::string& stem, const std::string& extension) const {
    const fs::path path = fs::path(options_.out) / (stem + extension);
    const auto is_it = [&](const std::string& given) {
      std::error_code missing;
      return fs::equivalent(given, path, missing);
    };
    const bool is_given = is_it(choice_.accept_file) || std::ranges::any_of(options_.kinds, is_it);
    return is_given ? path_for(stem + ".new", extension) : path;
  }

  std::string save_kinds(const Discovery& discovery) const {
    const fs::path path = path_for("kinds", runtime_.extension);
    if (!save_failure(path, kinds_file(runtime_, discovery.kinds))) return "";
    return fmt::format(
        "the kinds are in {}{}\n", path_argument(path),
        report_.count("not reached") == 0
            ? ""
            : "; to reach another type, add a line to a copy and give it to --kinds");
  }

  /// For longer runs, which a kind that is known to fail would end at once.
  std::string save_held_kinds(const Discovery& discovery,
                              const UsersInterpreter& interpreter) const {
    std::vector<DiscoveredKind> kinds = discovery.kinds;
    std::erase_if(kinds, [&](const DiscoveredKind& kind) {
      return !report_.verdicts.held_kinds.contains(kind.name) ||
             report_.verdicts.would_fail(kind.type);
    });
    const fs::path path = path_for("held-kinds", runtime_.extension);
    if (kinds.empty() || !save_failure(path, kinds_file(runtime_, kinds))) return "";
    SubjectChoice longer{choice_.command, interpreter.target()};
    longer.target.options.push_back("kinds=" + path.string());
    return fmt::format("for a longer run on the {} that held, with check or fuzz: {}{} check{}\n",
                       counted(kinds.size(), "kind"), interpreter.settings(), choice_.command,
                       longer.arguments());
  }

  std::string save_causes() const {
    const std::vector<TypeFault>& faults = report_.verdicts.faults;
    std::string advice;
    std::set<std::string> causes;
    for (const std::string& accepted : choice_.accepted) {
      causes.insert(accepted);
      if (std::ranges::none_of(faults,
                               [&](const TypeFault& each) { return names(accepted, each); }))
        advice += "accepted, and not met: " + printable(accepted) + "\n";
    }
    for (const TypeFault& fault : faults) {
      if (!fault.mistake.is_apart() && !fault.is_accepted) causes.insert(fault.cause());
    }
    const fs::path path = path_for("causes", ".txt");
    const std::string text = "# Faults of types, for `cyclecheck types --accept`.\n" +
                             joined({causes.begin(), causes.end()}, "\n") + "\n";
    if (report_.count("faulty") == 0 || !save_failure(path, text)) return advice;
    return advice + "to fail only on other faults, keep a copy of " + path_argument(path) +
           " and give it to --accept\n";
  }

  bool is_any_reached() const {
    return report_.count("not reached") + report_.count("skipped") < report_.types.size();
  }

  bool has_failed() const {
    return report_.count("faulty") != 0 || (choice_.strict && report_.count("not reached") != 0);
  }

  std::string summary(Seconds time) const {
    const char* const word = report_.count("faulty") != 0 ? "FAILED"
                             : !is_any_reached()          ? "NOTHING CHECKED"
                             : has_failed()               ? "FAILED under --strict"
                                                          : "OK";
    return fmt::format("\n{}{}: {}; {} and {} in {}\n", word, with_warnings(), report_.totals(),
                       counted(report_.verdicts.scripts, "script"),
                       counted(report_.verdicts.sequences, "sequence"), format_duration(time));
  }

  const SubjectChoice& choice_;
  const TypesOptions& options_;
  const Runtime& runtime_;
  TypesReport report_;
};

}  // namespace

int types_command(const SubjectChoice& choice, const TypesOptions& options) {
  return Types(choice, options, *interpreter_named(choice.target.subject)).run();
}

}  // namespace cyclecheck
