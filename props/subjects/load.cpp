#include "subjects/load.h"

#include <dlfcn.h>
#include <fmt/format.h>

#include "subjects/builtin/subject.h"
#include "subjects/php/subject.h"
#include "support/errors.h"
#include "support/files.h"
#include "support/text.h"

namespace cyclecheck {
namespace {

SubjectType load_plugin(const std::string& path) {
  if (!fs::is_regular_file(path)) {
    throw InputError(fmt::format(
        "no subject '{}': give builtin, builtin-malloc, php, or the path of a plug-in", path));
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
  const auto entry =
      reinterpret_cast<decltype(&cyclecheck_plugin)>(dlsym(library, "cyclecheck_plugin"));
  const Plugin* const plugin = entry != nullptr ? entry() : nullptr;
  if (plugin == nullptr)
    throw InputError(path + " is not a cyclecheck plug-in: it has no cyclecheck_plugin()");
  if (plugin->version != kInterfaceVersion) {
    throw InputError(
        fmt::format("{} was built for version {} of the subject interface, and this is version {}; "
                    "build it again",
                    path, plugin->version, kInterfaceVersion));
  }
  if (plugin->create == nullptr || plugin->name == nullptr)
    throw InputError(path + " gives no Plugin::create or no Plugin::name");
  SubjectType type = subject_type(*plugin);
  if (has_other_kinds(type) && type.observes_all(kContents) && !type.observes_all(kAllKinds)) {
    throw InputError(path + " has values other than objects, so kContents needs kAllKinds");
  }
  return type;
}

}  // namespace

SubjectType load_subject(const Target& target) {
  if (target.subject == "builtin" || target.subject == "builtin-malloc") {
    return subject_type(builtin_plugin(target.subject == "builtin"));
  }
  return target.subject == "php" ? php_subject(target.php) : load_plugin(target.subject);
}

void require_support(const SubjectType& type, const model::Sequence& sequence,
                     const std::string& name) {
  const std::string missing = unsupported_features(type, sequence);
  if (!missing.empty())
    throw InputError(fmt::format("{} uses what {} lacks: {}", name, type.name, missing));
}

}  // namespace cyclecheck
