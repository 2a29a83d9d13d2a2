// The flags and the error handling that the command-line programs share.
#pragma once

#include <CLI/CLI.hpp>
#include <functional>
#include <string>
#include <vector>

#include "subjects/choice.h"

namespace cyclecheck {

/// Decimal only: CLI11 would take "010" as octal, and "-1" as a huge number.
std::uint64_t parse_number(const std::string& flag, std::string_view text, std::uint64_t least,
                           std::uint64_t most);

CLI::Option* add_text(CLI::App& app, const std::string& flag, const char* type,
                      const std::string& help, const std::function<void(const std::string&)>& take);
CLI::Option* add_text(CLI::App& app, const std::string& flag, const char* type,
                      const std::string& help, std::string& value);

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

void add_jobs(CLI::App& app, unsigned& jobs);
void add_zeal(CLI::App& app, bool& has_zeal);
void add_subject_flags(CLI::App& app, SubjectChoice& choice);
/// `flags`, and those that add_subject_flags adds but `--timeout`.
std::vector<std::string> with_subject_flags(std::vector<std::string> flags);

// After parsing.

/// Warns of each of `flags` that was given, that it has no effect `when`.
void warn_ignored(const CLI::App& app, const std::vector<std::string>& flags,
                  const std::string& when);
/// Lets an interpreter's flag choose the subject, unless that is `fixed`. Reads its files, and
/// warns of the subject flags that the others cancel.
void settle_subject(const CLI::App& app, SubjectChoice& choice, const std::string& fixed = {});

/// Parses the arguments, runs `body`, and turns errors into messages and exit statuses.
int run_main(CLI::App& app, int argc, char** argv, const std::function<int()>& body);

}  // namespace cyclecheck
