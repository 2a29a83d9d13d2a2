#include "subjects/exec/interpreter.h"

#include <optional>
#include <utility>

#include "model/text.h"
#include "support/errors.h"
#include "support/files.h"
#include "support/text.h"

namespace cyclecheck {
namespace {

bool has_address_sanitizer(const DriverCommand& command) {
  DriverCommand question{{command.name, "--version"}, command.name, command.start_limit};
  set_variable(question, "ASAN_OPTIONS=help=1:detect_leaks=0");
  return contains(run_program(question.arguments, "", command.start_limit).errors,
                  "AddressSanitizer");
}

}  // namespace

std::string own_kinds(const std::vector<std::string>& options) {
  constexpr std::size_t kLongest = 60'000;  // it goes on a command line
  std::string text;
  for (const std::string& option : options) {
    if (!option.starts_with("kinds=")) continue;
    try {
      text.append("\n").append(model::decode(read_file(std::string(after(option, "="))))) += '\n';
    } catch (const model::ParseError& error) {
      throw InputError("--subject-option " + option + ": " + error.what());
    }
    if (text.size() > kLongest)
      throw InputError("--subject-option " + option + ": the kinds are over 60,000 bytes");
  }
  return text;
}

InterpreterOptions take_interpreter_options(DriverCommand& command) {
  const std::vector<std::string> options = std::exchange(command.options, {});
  std::optional<bool> uses_malloc;
  for (const std::string& option : options) {
    if (option == "allocator=own" || option == "allocator=system") {
      uses_malloc = option == "allocator=system";
    } else if (!option.starts_with("kinds=")) {
      throw InputError(
          "--subject-option " + option +
          ": an interpreter takes only kinds=FILE, allocator=own and allocator=system");
    }
  }
  return {own_kinds(options), uses_malloc ? *uses_malloc : has_address_sanitizer(command)};
}

// `env` alone would take a program whose path has `=` for another setting.
void set_variable(DriverCommand& command, const std::string& setting) {
  command.arguments.insert(command.arguments.begin(),
                           {"/usr/bin/env", setting, "/bin/sh", "-c", R"(exec "$@")", "sh"});
}

}  // namespace cyclecheck
