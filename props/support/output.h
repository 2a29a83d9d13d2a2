// What a command tells its user.
#pragma once

#include <fmt/format.h>

#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace cyclecheck {

/// Writes to standard output. It never throws, so a verdict outlives a closed or full stream.
void print_text(std::string_view text);
/// The errno of the first write to standard output that failed, or 0. It flushes first.
int output_error();

template <typename... Arguments>
void say(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
  print_text(fmt::format(format, std::forward<Arguments>(arguments)...));
}

/// Writes a line of any text to standard error, after all that standard output has been given.
void complain(std::string_view line);

/// Tells of something that makes a verdict worth less than it seems. `where` is a file and line,
/// or empty. The warning goes to standard error once, and is kept for JSON and JUnit.
void warn(const std::string& text, const std::string& where = {});
/// This process's warnings so far, each as "where: text".
const std::vector<std::string>& warnings();
/// ", with 2 warnings", or nothing.
std::string with_warnings();
/// Says how many warnings about files were too many to print.
void finish_warnings();

}  // namespace cyclecheck
