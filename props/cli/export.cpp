#include <fmt/core.h>

#include "cli/common.h"
#include "php/script.h"
#include "report/gtest.h"
#include "report/html.h"
#include "support/errors.h"

namespace cyclecheck {
namespace {

std::string exported(const SubjectChoice& choice, const SequenceFile& file,
                     const std::string& format) {
  if (format == "php") return export_php(file);
  if (format == "gtest") {
    Target target = choice.resolved();
    if (fs::is_regular_file(target.subject)) target.subject = fs::absolute(target.subject).string();
    return export_gtest(file, target);
  }
  const SubjectType type = load_subject(choice);
  require_support(type, file.sequence, file.name);
  const Film states = film(type, choice.timeout, file);
  return format == "dot" ? export_dot(states, file) : export_html(states, file, type.name);
}

}  // namespace

int export_command(const SubjectChoice& choice, const ExportOptions& options) {
  refuse_to_overwrite(options.file, options.output);
  const std::string text = exported(choice, load_sequence(options.file), options.format);
  if (options.output.empty() || options.output == "-") {
    fmt::print("{}", text);
  } else {
    write_file(options.output, text);
  }
  return kAllHeld;
}

}  // namespace cyclecheck
