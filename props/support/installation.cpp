#include "support/installation.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>

#include "support/errors.h"
#include "support/output.h"
#include "support/process.h"

namespace cyclecheck {
namespace {

/// The folder above this program's own, unless CYCLECHECK_PREFIX names another.
fs::path prefix() {
  const char* const named = std::getenv("CYCLECHECK_PREFIX");
  return named != nullptr ? named : fs::read_symlink("/proc/self/exe").parent_path().parent_path();
}

}  // namespace

const char* release_name() { return "cyclecheck " CYCLECHECK_VERSION; }

fs::path data_folder(const std::string& name) {
  return fs::weakly_canonical(prefix() / "share/cyclecheck" / name);
}

fs::path built_file(const fs::path& relative, const std::string& target,
                    const std::string& if_missing) {
  fs::path file = prefix() / relative;
  const Descriptor cache(open((prefix() / "CMakeCache.txt").c_str(), O_RDONLY | O_CLOEXEC));
  if (cache.get() >= 0 && std::getenv("CYCLECHECK_NO_BUILD") == nullptr) {
    flock(cache.get(), LOCK_EX);  // two builds in one folder would spoil each other
    if (!fs::exists(file)) complain("building " + target + " for its first use");
    const Finished build = run_program({"cmake", "--build", prefix().string(), "--target", target});
    if (!build.succeeded()) {
      throw EnvironmentError(
          fmt::format("cannot build {}; {}\n{}{}", target, if_missing, build.output, build.errors));
    }
  }
  if (!fs::exists(file))
    throw EnvironmentError(fmt::format("{} is missing; {}", file.string(), if_missing));
  return file;
}

}  // namespace cyclecheck
