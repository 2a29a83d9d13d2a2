// The flags and the error handling that the command-line programs share.
#pragma once

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <charconv>
#include <cstdio>
#include <functional>
#include <string>

#include "subjects/choice.h"
#include "support/errors.h"
#include "support/process.h"

namespace cyclecheck {

/// Decimal only: CLI11 would take "010" as octal, and "-1" as a huge number.
inline std::uint64_t parse_number(const std::string& flag, std::string_view text,
                                  std::uint64_t least, std::uint64_t most) {
  std::uint64_t value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || value < least || value > most) {
    throw InputError(flag + ": '" + std::string(text) + "' is not a whole number from " +
                     grouped(least) + " to " + grouped(most));
  }
  return value;
}

inline CLI::Option* add_text(CLI::App& app, const std::string& flag, const char* type,
                             const std::string& help,
                             const std::function<void(const std::string&)>& take) {
  return app.add_option_function<std::string>(flag, take, help)->type_name(type);
}

inline CLI::Option* add_text(CLI::App& app, const std::string& flag, const char* type,
                             const std::string& help, std::string& value) {
  return add_text(app, flag, type, help, [&value](const std::string& text) { value = text; });
}

/// `Number` is what `value` holds, which may be optional.
template <typename Number, typename Holder>
void add_number(CLI::App& app, const std::string& flag, const std::string& help, Holder& value,
                Number least, Number most) {
  add_text(app, flag, "N", help, [=, &value](const std::string& text) {
    value = static_cast<Number>(parse_number(flag, text, least, most));
  });
}

template <typename Holder>
void add_duration(CLI::App& app, const std::string& flag, const std::string& help, Holder& value) {
  add_text(app, flag, "TIME", help,
           [&value](const std::string& text) { value = parse_duration(text); });
}

inline void add_jobs(CLI::App& app, unsigned& jobs) {
  add_number<unsigned>(app, "--jobs", "Processes to run at once (default: one for each core)", jobs,
                       1, 256);
}

inline void add_subject_flags(CLI::App& app, SubjectChoice& choice) {
  add_text(app, "--subject", "NAME", "builtin (default), builtin-malloc, php, or PATH.so",
           choice.target.subject);
  add_text(app, "--fault", "NAME", "The built-in subject with a seeded fault; see `faults --list`",
           choice.fault);
  add_text(app, "--php", "PATH", "The interpreter for --subject php", choice.target.php);
  add_duration(app, "--timeout", "Time without progress that counts as a hang (default: 10s)",
               choice.timeout);
  app.add_flag("--strict", choice.strict,
               "Fail on the subject's known divergences too, and minimise one of each");
}

/// Parses the arguments, runs `body`, and turns errors into messages and exit statuses.
inline int run_main(CLI::App& app, int argc, char** argv, const std::function<int()>& body) {
  const auto fail = [](const char* prefix, const std::exception& error, int status) {
    std::fflush(stdout);
    std::fprintf(stderr, "%s%s\n", prefix, printable(error.what()).c_str());
    return status;
  };
  try {
    std::setvbuf(stdout, nullptr, _IOLBF, 0);
    app.parse(argc, argv);
    catch_interrupts();
    const int status = body();
    if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0)
      throw EnvironmentError("cannot write to standard output");
    return status;
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? kAllHeld : kBadInput;
  } catch (const InputError& error) {
    return fail("", error, kBadInput);
  } catch (const Interrupted& error) {
    return fail("cyclecheck: ", error, kInterrupted);
  } catch (const std::exception& error) {
    return fail("cyclecheck: ", error, kEnvironmentLacks);
  }
}

}  // namespace cyclecheck
