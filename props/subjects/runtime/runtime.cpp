#include "subjects/runtime/runtime.h"

#include <algorithm>

#include "support/errors.h"

namespace cyclecheck {

std::map<std::string, std::string> RuntimeFolder::files_in(const std::string& folder) const {
  std::map<std::string, std::string> found;
  for (const auto& [name, text] : files) {
    if (name.starts_with(folder + "/")) found.emplace(after(name, "/"), text);
  }
  return found;
}
namespace {

const Runtime* find_runtime(std::string Runtime::*field, const std::string& value) {
  const auto found = std::ranges::find(runtimes(), value, field);
  return found == runtimes().end() ? nullptr : &*found;
}

}  // namespace

const Runtime* interpreter_named(const std::string& name) {
  const Runtime* const runtime = find_runtime(&Runtime::name, name);
  return runtime != nullptr && runtime->driver ? runtime : nullptr;
}

const Runtime* runtime_for_language(const std::string& language) {
  return find_runtime(&Runtime::language, language);
}

const Runtime* runtime_of_subject(const std::string& subject) {
  return find_runtime(&Runtime::title, subject.substr(0, subject.find(' ')));
}

std::string program_of(const Runtime& runtime, const Target& target) {
  if (!target.interpreter.empty() && target.subject == runtime.name) return target.interpreter;
  // Release 1.1 had a member for each of its two interpreters.
  return runtime.name == "php"      ? target.php
         : runtime.name == "python" ? target.python
                                    : runtime.program;
}

std::string require_program(const Runtime& runtime, const Target& target) {
  std::string program = program_of(runtime, target);
  if (!find_program(program))
    throw EnvironmentError("cannot find '" + program + "'; " + advice_for(runtime));
  return program;
}

std::string advice_for(const Runtime& runtime) {
  return "install " + runtime.source + ", or give --" + runtime.name + " PATH";
}

std::string interpreter_variable(const Runtime& runtime) {
  std::string name = runtime.name;
  for (char& c : name) c = static_cast<char>(std::toupper(static_cast<unsigned char>(c)));
  return "CYCLECHECK_" + name;
}

}  // namespace cyclecheck
