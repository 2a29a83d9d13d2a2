#include "support/output.h"

#include <cerrno>
#include <cstdio>
#include <unordered_set>

#include "support/text.h"

namespace cyclecheck {
namespace {

/// A fuzzer's corpus earns hundreds, which would bury the verdict.
constexpr std::size_t kMostLocatedWarnings = 20;

int first_output_error = 0;
std::vector<std::string> all_warnings;
std::size_t located_warnings = 0;

void note_output_error() {
  if (first_output_error == 0 && std::ferror(stdout) != 0) first_output_error = errno;
}

}  // namespace

void print_text(std::string_view text) {
  std::fwrite(text.data(), 1, text.size(), stdout);
  note_output_error();
}

int output_error() {
  std::fflush(stdout);
  note_output_error();
  return first_output_error;
}

void complain(std::string_view line) {
  output_error();
  std::fprintf(stderr, "%s\n", printable(line).c_str());
}

void warn(const std::string& text, const std::string& where) {
  static std::unordered_set<std::string> given;
  const std::string prefix = where.empty() ? "" : where + ": ";
  if (!given.insert(prefix + text).second) return;
  all_warnings.push_back(printable(prefix + text));
  if (where.empty() || ++located_warnings <= kMostLocatedWarnings)
    complain(prefix + "warning: " + text);
}

const std::vector<std::string>& warnings() { return all_warnings; }

std::string with_warnings() {
  return all_warnings.empty() ? "" : ", with " + counted(all_warnings.size(), "warning");
}

void finish_warnings() {
  if (located_warnings <= kMostLocatedWarnings) return;
  complain(fmt::format("warning: {} more about files are not shown; `replay --json` lists them all",
                       grouped(located_warnings - kMostLocatedWarnings)));
}

}  // namespace cyclecheck
