#include "cli/flags.h"

#include <cerrno>
#include <charconv>
#include <csignal>
#include <cstdio>
#include <cstring>

#include "isolate/sanitizer_environment.h"
#include "subjects/runtime/runtime.h"
#include "support/errors.h"
#include "support/output.h"
#include "support/signals.h"

namespace cyclecheck {
namespace {

std::vector<std::string> interpreter_flags() {
  std::vector<std::string> flags;
  for (const std::string& name : subject_names()) {
    if (interpreter_named(name) != nullptr) flags.push_back("--" + name);
  }
  return flags;
}

/// A broken rule stays the status, whatever became of its report.
int after_output(int status) {
  finish_warnings();
  const int error = output_error();
  if (error == EPIPE && status == kAllHeld) {  // end quietly, as other programs in a pipe do
    std::signal(SIGPIPE, SIG_DFL);
    std::raise(SIGPIPE);
  }
  if (error == 0 || error == EPIPE) return status;
  complain(fmt::format("cyclecheck: cannot write to standard output: {}", std::strerror(error)));
  return status == kAllHeld ? kEnvironmentLacks : status;
}

}  // namespace

std::uint64_t parse_number(const std::string& flag, std::string_view text, std::uint64_t least,
                           std::uint64_t most) {
  std::uint64_t value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || value < least || value > most) {
    throw InputError(flag + ": '" + std::string(text) + "' is not a whole number from " +
                     grouped(least) + " to " + grouped(most));
  }
  return value;
}

CLI::Option* add_text(CLI::App& app, const std::string& flag, const char* type,
                      const std::string& help,
                      const std::function<void(const std::string&)>& take) {
  return app.add_option_function<std::string>(flag, take, help)->type_name(type);
}

CLI::Option* add_text(CLI::App& app, const std::string& flag, const char* type,
                      const std::string& help, std::string& value) {
  return add_text(app, flag, type, help, [flag, &value](const std::string& text) {
    // A script's unset variable gives this.
    if (text.empty() && value.empty() && flag.starts_with('-'))
      warn(flag + " has no effect, since its value is empty");
    value = text;
  });
}

void add_jobs(CLI::App& app, unsigned& jobs) {
  add_number<unsigned>(app, "--jobs", "Processes to run at once (default: one for each core)", jobs,
                       1, 256);
}

void add_zeal(CLI::App& app, bool& has_zeal) {
  app.add_flag("--zeal", has_zeal, "Start a collection wherever the subject could start one");
}

void add_subject_flags(CLI::App& app, SubjectChoice& choice) {
  add_text(app, "--subject", "NAME",
           joined(subject_names()) + ", PATH.so, or 'exec:COMMAND' (default: builtin)",
           choice.target.subject);
  add_text(app, "--fault", "NAME", "The built-in subject with a seeded fault; see `faults --list`",
           choice.fault);
  for (const std::string& flag : interpreter_flags()) {
    const Runtime& runtime = *interpreter_named(flag.substr(2));
    add_text(app, flag, "PATH",
             "The " + runtime.title + " interpreter; it implies --subject " + runtime.name,
             [](const std::string&) {});
  }
  app.add_option("--subject-option", choice.target.options,
                 "A setting for the subject; may be repeated")
      ->type_name("KEY=VALUE")
      ->allow_extra_args(false);
  add_text(app, "--profile", "FILE",
           "Promises and permissions, over the subject's own; see `probe`", choice.profile_file);
  add_text(app, "--accept", "FILE",
           "Causes of failure to pass over, one a line; see `check --keep-going`",
           choice.accept_file);
  add_duration(app, "--timeout", "Time without progress that counts as a hang (default: 10s)",
               choice.timeout);
  app.add_flag("--strict", choice.strict,
               "Fail on the subject's known divergences too, and minimise one of each");
}

std::vector<std::string> with_subject_flags(std::vector<std::string> flags) {
  flags.insert(flags.end(),
               {"--subject", "--fault", "--subject-option", "--profile", "--accept", "--strict"});
  std::ranges::copy(interpreter_flags(), std::back_inserter(flags));
  return flags;
}

void warn_ignored(const CLI::App& app, const std::vector<std::string>& flags,
                  const std::string& when) {
  for (const std::string& flag : flags) {
    if (app.count(flag) != 0) warn(fmt::format("{} has no effect {}", flag, when));
  }
}

void settle_subject(const CLI::App& app, SubjectChoice& choice, const std::string& fixed) {
  std::string& subject = choice.target.subject;
  if (!fixed.empty()) subject = fixed;
  for (const std::string& flag : interpreter_flags()) {
    if (app.count(flag) == 0) continue;
    if (subject == "builtin" && app.count("--subject") == 0 && choice.fault.empty())
      subject = flag.substr(2);
    if (flag != "--" + subject) {
      warn_ignored(app, {flag}, "on a subject other than " + flag.substr(2));
    } else if ((choice.target.interpreter = app[flag]->as<std::string>()).empty()) {
      throw EnvironmentError("cannot find '', which " + flag + " names");
    }
  }
  choice.read_files();
  if (choice.is_builtin())
    warn_ignored(app, {"--strict"}, "on the built-in subject, which has no known divergence");
}

int run_main(CLI::App& app, int argc, char** argv, const std::function<int()>& body) {
  // Whatever else goes wrong after an interrupt is likely to come of it.
  const auto fail = [](const char* prefix, const std::exception& error, int status) {
    const std::string message =
        interrupted() ? "cyclecheck: interrupted" : prefix + std::string(error.what());
    complain(message.substr(0, message.find_last_not_of(" \n") + 1));
    return interrupted() ? kInterrupted : status;
  };
  try {
    restart_with_pinned_reports(argv);
    std::setvbuf(stdout, nullptr, _IOLBF, 0);
    app.parse(argc, argv);
    catch_interrupts();
    return after_output(body());
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? kAllHeld : kBadInput;
  } catch (const InputError& error) {
    return fail("", error, kBadInput);
  } catch (const std::exception& error) {
    return fail("cyclecheck: ", error, kEnvironmentLacks);
  }
}

}  // namespace cyclecheck
