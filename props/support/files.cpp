#include "support/files.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <climits>
#include <cstring>

#include "model/text.h"
#include "support/errors.h"
#include "support/signals.h"
#include "support/text.h"

namespace cyclecheck {
namespace {

[[noreturn]] void throw_unwritable(const fs::path& path, int error) {
  const std::string message =
      fmt::format("cannot write {}: {}", path.string(), std::strerror(error));
  if (error == EISDIR || error == ENOTDIR || error == EEXIST || error == ENOENT ||
      error == ENAMETOOLONG || error == ELOOP)
    throw InputError(message);
  throw EnvironmentError(message);
}

[[noreturn]] void throw_unreadable(const fs::path& path, int error) {
  if (error == EINTR) throw Interrupted();
  throw InputError(fmt::format("cannot read {}: {}", path.string(), std::strerror(error)));
}

/// Makes and removes a file in the nearest folder that exists. Returns 0 or an errno.
int try_folder(fs::path folder) {
  std::error_code error;
  while (!folder.empty() && fs::symlink_status(folder, error).type() == fs::file_type::not_found) {
    if (folder.filename().string().size() > NAME_MAX) return ENAMETOOLONG;
    folder = folder.parent_path();
  }
  std::string probe = (folder / ".partial-XXXXXX").string();
  const Descriptor file(mkstemp(probe.data()));
  const int result = file.get() >= 0 && write_all(file.get(), "\n") ? 0 : errno;
  if (file.get() >= 0) unlink(probe.c_str());
  return result;
}

}  // namespace

Descriptor::Descriptor(int fd) : fd_(fd) {
  if (fd < 0 || fd > STDERR_FILENO) return;
  fd_ = fcntl(fd, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
  close(fd);
}

Descriptor::~Descriptor() {
  if (fd_ >= 0) close(fd_);
}

TemporaryFolder::TemporaryFolder() {
  const char* const chosen = std::getenv("TMPDIR");
  const fs::path parent = fs::absolute(chosen != nullptr && *chosen != 0 ? chosen : "/tmp");
  std::string name = (parent / "cyclecheck-XXXXXX").string();
  if (mkdtemp(name.data()) == nullptr) {
    throw EnvironmentError(fmt::format("cannot make a temporary folder in {}: {}; set TMPDIR",
                                       parent.string(), std::strerror(errno)));
  }
  path_ = name;
}

TemporaryFolder::~TemporaryFolder() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

ShellSafePath::ShellSafePath(const fs::path& path) : name_(fs::absolute(path).string()) {
  if (is_shell_safe(name_)) return;
  handle_ = Descriptor(open(name_.c_str(), O_PATH | O_CLOEXEC));
  if (handle_.get() < 0)
    throw EnvironmentError(fmt::format("cannot open {}: {}", name_, std::strerror(errno)));
  name_ = fmt::format("/proc/{}/fd/{}", fs::read_symlink("/proc/self").string(), handle_.get());
}

std::string path_argument(const fs::path& path) {
  return shell_quoted(path.string().starts_with('-') ? "./" + path.string() : path.string());
}

bool write_all(int fd, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(fd, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) return false;
    if (written > 0) bytes.remove_prefix(static_cast<std::size_t>(written));
  }
  return true;
}

std::string read_all(int fd, std::size_t limit) {
  std::string bytes;
  std::array<char, 16384> chunk;
  errno = 0;
  while (bytes.size() <= limit) {
    const ssize_t got = read(fd, chunk.data(), chunk.size());
    if (got <= 0) break;
    bytes.append(chunk.data(), static_cast<std::size_t>(got));
  }
  return bytes;
}

std::optional<std::string> read_if_there(const fs::path& path, std::size_t limit) {
  const Descriptor file(path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_CLOEXEC));
  std::string bytes = file.get() < 0 ? "" : read_all(file.get(), limit);
  if (errno == ENOENT || errno == ESRCH) return std::nullopt;
  if (errno != 0) throw_unreadable(path, errno);
  return bytes;
}

std::string read_file(const fs::path& path, std::size_t limit) {
  if (path == "-" && interrupted()) throw Interrupted();
  std::optional<std::string> bytes = read_if_there(path, limit);
  if (!bytes) throw_unreadable(path, ENOENT);
  return std::move(*bytes);
}

void make_folders(const fs::path& path) {
  std::error_code error;
  if (!path.empty()) fs::create_directories(path, error);
  if (error) throw_unwritable(path, error.value());
}

void require_writable_folder(const fs::path& path) {
  if (const int error = try_folder(path)) throw_unwritable(path, error);
}

void require_writable_file(const fs::path& path) {
  std::error_code ignored;
  int error = 0;
  if (fs::is_directory(path, ignored) || !path.has_filename()) {
    error = EISDIR;
  } else if (fs::is_other(path, ignored)) {
    error = access(path.c_str(), W_OK) == 0 ? 0 : errno;
  } else if (path.filename().string().size() > NAME_MAX) {
    error = ENAMETOOLONG;
  } else {
    error = try_folder((fs::exists(path, ignored) ? fs::canonical(path) : path).parent_path());
  }
  if (error != 0) throw_unwritable(path, error);
}

void write_file(const fs::path& path, std::string_view bytes) {
  make_folders(path.parent_path());
  std::error_code ignored;
  if (fs::is_other(path, ignored)) {  // a device or pipe must be written to, not replaced
    const Descriptor file(open(path.c_str(), O_WRONLY | O_CLOEXEC));
    if (file.get() < 0 || !write_all(file.get(), bytes)) throw_unwritable(path, errno);
    return;
  }
  const fs::path target = fs::exists(path, ignored) ? fs::canonical(path) : path;
  const fs::path partial = target.parent_path() / fmt::format(".partial-{}", getpid());
  const Descriptor file(open(partial.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666));
  if (file.get() < 0 || !write_all(file.get(), bytes) || fdatasync(file.get()) != 0 ||
      rename(partial.c_str(), target.c_str()) != 0) {
    const int error = errno;
    unlink(partial.c_str());
    throw_unwritable(path, error);
  }
}

std::vector<fs::path> sequence_files(const fs::path& path) {
  std::error_code ignored;
  if (!fs::is_directory(path, ignored)) return {path};
  std::vector<fs::path> files;
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(path)) {
    if (entry.is_regular_file() && lower_case(entry.path().extension().string()) == ".seq") {
      files.push_back(entry.path());
    }
  }
  std::sort(files.begin(), files.end());
  return files;
}

SequenceFile load_sequence(const fs::path& path) {
  SequenceFile file{path == "-" ? "<stdin>" : path.string(), read_file(path), {}};
  try {
    file.sequence = model::parse(file.bytes);
  } catch (const model::ParseError& error) {
    throw InputError(file.name + ":" + error.what());
  }
  return file;
}

}  // namespace cyclecheck
