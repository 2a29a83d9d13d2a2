#include "subjects/php/subject.h"

#include <fmt/format.h>

#include "subjects/exec/interpreter.h"
#include "subjects/exec/subject.h"
#include "subjects/php/automatic_source.h"
#include "subjects/php/divergences.h"
#include "subjects/php/driver_source.h"
#include "subjects/php/frames_source.h"
#include "subjects/php/kinds_source.h"
#include "subjects/php/source_source.h"
#include "support/errors.h"

namespace cyclecheck {
namespace {

/// Those that `source` defines only if the interpreter has some extension or feature.
std::vector<std::string> kinds_left_out(std::string_view source, const Kinds& offered) {
  std::vector<std::string> missing;
  while (!(source = after(source, "final class Of")).empty()) {
    const std::string name(source.substr(0, source.find_first_of(" \t\n{")));
    if (!offered.has(name)) missing.push_back(name);
  }
  return missing;
}

}  // namespace

SubjectType php_subject(DriverCommand command) {
  constexpr int kOldestVersion = 80100;
  constexpr std::size_t kLongestMessage = 2000;
  const std::string program = command.name;
  if (!find_program(program)) {
    throw EnvironmentError(fmt::format(
        "cannot find '{}'; install the Debian package php-cli, or give --php PATH", program));
  }
  const Finished asked =
      run_program({program, "-n", "-r", "echo PHP_VERSION_ID;"}, "", command.start_limit);
  if (interrupted()) throw Interrupted();
  if (!asked.status) {
    throw EnvironmentError(
        fmt::format("'{}' did not start within {}", program, format_duration(command.start_limit)));
  }
  const long version = std::strtol(asked.output.c_str(), nullptr, 10);
  if (!asked.succeeded() || version < kOldestVersion) {
    throw EnvironmentError(
        fmt::format("'{}' does not run as PHP 8.1 or later; the Debian package is php-cli. It "
                    "ended with {}\n{}",
                    program, describe_status(*asked.status),
                    indented(clipped(asked.output + asked.errors, kLongestMessage), "  ")));
  }
  const InterpreterOptions options = take_interpreter_options(command);
  const std::string source =
      std::string(kPhpKinds) + kPhpFrames + options.kinds + kPhpAutomatic + kPhpSource + kPhpDriver;
  command.arguments = {
      program, "-n",
      "-d",    "display_errors=stderr",
      "-d",    "memory_limit=1G",
      "-d",    "zend.exception_ignore_args=1",
      "-r",    replaced(replaced(source, "<?php", ""), "declare(strict_types=1);", "")};
  if (options.uses_malloc) set_variable(command, "USE_ZEND_ALLOC=0");
  SubjectType type = driver_subject(std::move(command), [version](bool& is_suspect) {
    return php_divergence_matcher(version, is_suspect);
  });
  type.missing_kinds = kinds_left_out(source, type.kinds);
  return type;
}

}  // namespace cyclecheck
