#include "support/files.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>

#include "model/text.h"
#include "support/errors.h"
#include "support/text.h"

namespace cyclecheck {
namespace {

[[noreturn]] void throw_unwritable(const fs::path& path, int error) {
  const std::string message =
      fmt::format("cannot write {}: {}", path.string(), std::strerror(error));
  if (error == EISDIR || error == ENOTDIR || error == EEXIST || error == ENOENT)
    throw InputError(message);
  throw EnvironmentError(message);
}

}  // namespace

Descriptor::~Descriptor() {
  if (fd_ >= 0) close(fd_);
}

TemporaryFolder::TemporaryFolder() {
  std::string name = (fs::temp_directory_path() / "cyclecheck-XXXXXX").string();
  if (mkdtemp(name.data()) == nullptr) throw_unwritable(name, errno);
  path_ = name;
}

TemporaryFolder::~TemporaryFolder() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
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

std::string read_file(const fs::path& path, std::size_t limit) {
  const Descriptor file(path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_CLOEXEC));
  std::string bytes = file.get() < 0 ? "" : read_all(file.get(), limit);
  if (errno != 0)
    throw InputError(fmt::format("cannot read {}: {}", path.string(), std::strerror(errno)));
  return bytes;
}

void make_folders(const fs::path& path) {
  std::error_code error;
  if (!path.empty()) fs::create_directories(path, error);
  if (error) throw_unwritable(path, error.value());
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
