#include "subjects/load.h"

#include <dlfcn.h>
#include <fmt/format.h>

#include "subjects/builtin/subject.h"
#include "subjects/c_plugin.h"
#include "subjects/exec/subject.h"
#include "subjects/runtime/interpreter_subject.h"
#include "support/errors.h"
#include "support/files.h"
#include "support/text.h"

namespace cyclecheck {
namespace {

constexpr std::string_view kExecPrefix = "exec:";

using OptionCheck = const char* (*)(const char* key, const char* value);

void check_options(const Target& target, const std::string& subject, OptionCheck check) {
  for (const std::string& option : target.options) {
    const std::string key = option.substr(0, option.find('='));
    if (check == nullptr)
      throw InputError(fmt::format("--subject-option {}: {} takes no options", option, subject));
    if (const char* const problem = check(key.c_str(), std::string(after(option, "=")).c_str()))
      throw InputError(fmt::format("--subject-option {}: {}", option, problem));
  }
}

void* open_library(const std::string& path) {
  if (!fs::is_regular_file(path)) {
    throw InputError(fmt::format("no subject '{}': give {}, exec:COMMAND, or the path of a plug-in",
                                 path, joined(subject_names())));
  }
  // Never closed: its code must outlive every subject, and a fuzzer keeps its counters.
  void* const library = dlopen(fs::absolute(path).c_str(), RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr) {
    const std::string reason = dlerror();
    throw InputError(
        fmt::format("{} is not a plug-in that can be loaded: {}{}", path, reason,
                    contains(reason, "san_") || contains(reason, "__sanitizer_")
                        ? "; it needs a sanitizer that this cyclecheck lacks, so build it with "
                          "cyclecheck_add_subject() from this installation"
                        : ""));
  }
  return library;
}

/// What the library's function `name` returns; null if it has none.
template <typename Result>
const Result* call_entry(void* library, const char* name) {
  const auto entry = reinterpret_cast<const Result* (*)()>(dlsym(library, name));
  return entry != nullptr ? entry() : nullptr;
}

SubjectType load_plugin(const Target& target) {
  const std::string& path = target.subject;
  void* const library = open_library(path);
  if (const auto* const collector =
          call_entry<cyclecheck_collector>(library, "cyclecheck_c_plugin")) {
    SubjectType type = subject_type(*collector, path);
    check_options(target, type.name, collector->check_option);
    return type;
  }
  const auto* const plugin = call_entry<Plugin>(library, "cyclecheck_plugin");
  if (plugin == nullptr) {
    throw InputError(
        path +
        " is not a cyclecheck plug-in: it has no cyclecheck_plugin() or cyclecheck_c_plugin()");
  }
  if (plugin->version == 0 || plugin->version > kInterfaceVersion) {
    throw InputError(
        fmt::format("{} was built for version {} of the subject interface, and this is version {}; "
                    "build it again",
                    path, plugin->version, kInterfaceVersion));
  }
  if (plugin->create == nullptr || plugin->name == nullptr)
    throw InputError(path + " gives no Plugin::create or no Plugin::name");
  check_options(target, plugin->name, plugin->version >= 2 ? plugin->check_option : nullptr);
  return subject_type(*plugin);
}

SubjectType load_as_declared(const Target& target, Seconds timeout) {
  // Starting is not a step, and may take far longer than one.
  const Seconds start_limit = std::max(12 * timeout, Seconds(20));
  const std::string& subject = target.subject;
  if (const Runtime* const runtime = interpreter_named(subject))
    return interpreter_subject(*runtime, target, start_limit);
  if (subject.starts_with(kExecPrefix)) {
    const std::string command = subject.substr(kExecPrefix.size());
    if (command.find_first_not_of(' ') == std::string::npos)
      throw InputError("--subject exec: needs a command, as in 'exec:./my-driver'");
    return driver_subject({{"/bin/sh", "-c", command}, command, start_limit, target.options, true});
  }
  if (is_plugin(target)) return load_plugin(target);
  check_options(target, subject, nullptr);
  return subject_type(builtin_plugin(subject == "builtin"));
}

}  // namespace

std::vector<std::string> subject_names() {
  std::vector<std::string> names = {"builtin", "builtin-malloc"};
  for (const Runtime& runtime : runtimes()) {
    if (runtime.driver) names.push_back(runtime.name);
  }
  return names;
}

bool is_plugin(const Target& target) {
  return std::ranges::count(subject_names(), target.subject) == 0 &&
         !target.subject.starts_with(kExecPrefix);
}

SubjectType load_subject(const Target& target, Seconds timeout) {
  for (const std::string& option : target.options) {
    if (option.starts_with('=') || !contains(option, "=") || contains(option, "\n"))
      throw InputError("--subject-option " + option + ": write it as KEY=VALUE, on one line");
  }
  SubjectType type = load_as_declared(target, timeout);
  type.options = target.options;
  type.profile.apply(target.profile, "the profile");
  type.is_profile_given = !target.profile.empty();
  return type;
}

void require_support(const SubjectType& type, const model::Sequence& sequence,
                     const std::string& name) {
  const std::string missing = unsupported_features(type, sequence);
  if (!missing.empty())
    throw InputError(fmt::format("{} uses what {} lacks: {}", name, type.name, missing));
}

}  // namespace cyclecheck
