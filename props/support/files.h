#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "model/sequence.h"

namespace cyclecheck {

namespace fs = std::filesystem;

/// Owns a file descriptor. It never has the number of a standard stream, even of a closed one, so
/// setting up a child's streams cannot replace it.
class Descriptor {
 public:
  explicit Descriptor(int fd = -1);
  Descriptor(Descriptor&& other) noexcept : fd_(std::exchange(other.fd_, -1)) {}
  Descriptor& operator=(Descriptor other) noexcept {
    std::swap(fd_, other.fd_);
    return *this;
  }
  ~Descriptor();
  int get() const { return fd_; }

 private:
  int fd_;
};

/// A new folder under the system's temporary one, removed with all it holds.
class TemporaryFolder {
 public:
  TemporaryFolder();
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;
  ~TemporaryFolder();
  const fs::path& path() const { return path_; }

 private:
  fs::path path_;
};

/// A name for an existing file or folder that is safe to hand to a program which puts it in a shell
/// command unquoted. It is the absolute path if that is safe, and otherwise an alias under /proc
/// that lasts as long as this object.
class ShellSafePath {
 public:
  explicit ShellSafePath(const fs::path& path);
  const std::string& string() const { return name_; }

 private:
  Descriptor handle_;
  std::string name_;
};

/// `path` as one shell word that no program takes for a flag.
std::string path_argument(const fs::path& path);

/// Writes all of `bytes`; false, with errno set, if that fails.
bool write_all(int fd, std::string_view bytes);
/// Reads to the end, but stops a little past `limit`.
std::string read_all(int fd, std::size_t limit = model::kMaxFileBytes);
/// As read_all; "-" is standard input. Throws InputError or Interrupted.
std::string read_file(const fs::path& path, std::size_t limit = model::kMaxFileBytes);
/// The same for a file that another process may remove: nothing if it has.
std::optional<std::string> read_if_there(const fs::path& path,
                                         std::size_t limit = model::kMaxFileBytes);
/// Replaces the file whole or not at all, making its folders. Throws EnvironmentError, or
/// InputError if the path cannot be a file.
void write_file(const fs::path& path, std::string_view bytes);
void make_folders(const fs::path& path);
/// These throw as write_file would, for the file or for one in the folder, and change nothing.
void require_writable_file(const fs::path& path);
void require_writable_folder(const fs::path& path);
/// `path` itself, or for a folder the `.seq` files under it, in order of name.
std::vector<fs::path> sequence_files(const fs::path& path);

struct SequenceFile {
  std::string name;
  std::string bytes;
  model::Sequence sequence;
};
/// Throws InputError with "file:line:column: cause".
SequenceFile load_sequence(const fs::path& path);

}  // namespace cyclecheck
