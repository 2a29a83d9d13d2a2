#include "cli/common.h"
#include "report/caveats.h"
#include "report/gtest.h"
#include "report/html.h"
#include "subjects/php/script.h"
#include "support/errors.h"
#include "support/output.h"

namespace cyclecheck {
namespace {

std::string php_script(const SubjectChoice& choice, const SequenceFile& file) {
  // Only an interpreter that was asked for by name must be there.
  const bool is_optional = choice.target.php == Target{}.php && !find_program(choice.target.php);
  const PhpScript script = export_php(file, is_optional ? "" : choice.target.php, choice.timeout);
  for (const std::string& doubt : script.doubts) warn(doubt, file.name);
  return script.text;
}

/// The test may be meant for another machine, so a subject that is not here is no error.
std::string unit_test(const SubjectChoice& choice, const SequenceFile& file) {
  Target target = choice.resolved();
  try {
    const SubjectType type = load_subject(choice);
    require_support(type, file.sequence, file.name);
    warn_if_saved_for_another(file, type);
  } catch (const std::runtime_error& error) {
    warn(std::string("the test cannot run here: ") + error.what());
  }
  if (!choice.is_builtin() && target.subject != "php")
    target.subject = fs::absolute(target.subject).string();
  if (contains(target.php, "/")) target.php = fs::absolute(target.php).string();
  return export_gtest(file, target, {choice.strict, choice.timeout.count()});
}

std::string exported(const SubjectChoice& choice, const ExportOptions& options) {
  const SequenceFile file = load_sequence(options.file);
  if (options.format == "php") return php_script(choice, file);
  if (options.format == "gtest") return unit_test(choice, file);
  const SubjectType type = load_subject(choice);
  require_support(type, file.sequence, file.name);
  const Film states = film(type, choice.timeout, file);
  if (!states.failure) warn_if_saved_for_another(file, type);
  if (options.format == "dot") return export_dot(states, file);
  return export_html(states, file, type.name, choice.replay_command(options.file));
}

}  // namespace

int export_command(const SubjectChoice& choice, const ExportOptions& options) {
  refuse_to_overwrite(options.file, options.output);
  if (options.output.empty() || options.output == "-") {
    print_text(exported(choice, options));
  } else {
    require_writable_file(options.output);
    write_file(options.output, exported(choice, options));
  }
  return kAllHeld;
}

}  // namespace cyclecheck
