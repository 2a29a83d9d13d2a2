#include "cli/languages.h"

#include <algorithm>

#include "subjects/exec/interpreter.h"
#include "subjects/nim/dialect.h"
#include "subjects/php/dialect.h"
#include "subjects/python/dialect.h"
#include "support/errors.h"

namespace cyclecheck {
namespace {

constexpr Language kLanguages[] = {
    {"php", php_dialect, "php -n FILE"},
    {"python", python_dialect, "python3 FILE"},
    {"nim", nim_dialect, "nim c -r --mm:orc -d:useMalloc FILE"},
};

/// Nim hands the names of its files to the C compiler through a shell.
Finished compile_and_run_nim(const std::string& text, Seconds timeout) {
  const TemporaryFolder folder;
  const ShellSafePath alias(folder.path());
  const std::string program = alias.string() + "/exported";
  write_file(folder.path() / "exported.nim", text);
  Finished compiled =
      run_program({"nim", "c", "--mm:orc", "-d:useMalloc", "--hints:off", "--warnings:off",
                   "--nimcache:" + alias.string() + "/cache", program + ".nim"},
                  "", timeout);
  return compiled.succeeded() ? run_program({program}, "", timeout) : compiled;
}

}  // namespace

const Language* language_named(const std::string& name) {
  const Language* const found = std::ranges::find(kLanguages, name, &Language::name);
  return found == std::end(kLanguages) ? nullptr : found;
}

const Language* language_of_subject(const std::string& subject) {
  return language_named(lower_case(subject.substr(0, subject.find(' '))));
}

ProgramSetting setting_for(const Language& language, const SubjectChoice& choice) {
  ProgramSetting setting{language.dialect(), language.how_to_run, {}, load_subject(Target{}), {},
                         choice.timeout};
  const std::string name = language.name;
  if (name == "nim") {
    if (!choice.is_builtin()) setting.subject = load_subject(choice);
    if (setting.subject && language_of_subject(setting.subject->name) != &language)
      throw InputError("--to nim follows Nim's plug-in, and --subject is " + setting.subject->name);
    if (find_program("nim")) setting.run = compile_and_run_nim;
    return setting;
  }
  const std::string Target::*const field = name == "php" ? &Target::php : &Target::python;
  const std::string program = choice.target.*field;
  setting.own_kinds = own_kinds(choice.target.options);
  if (program == Target{}.*field && !find_program(program)) return setting;
  setting.subject = load_subject(choice);
  setting.run = [=](const std::string& text, Seconds timeout) {
    return run_program({program, name == "php" ? "-n" : "-I"}, text, timeout);
  };
  return setting;
}

}  // namespace cyclecheck
