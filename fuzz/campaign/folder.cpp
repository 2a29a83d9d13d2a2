#include "campaign/folder.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>

#include <algorithm>

#include "model/text.h"
#include "support/errors.h"
#include "support/text.h"

namespace cyclecheck {
namespace {

constexpr const char* kRecordFile = "campaign.json";
constexpr const char* kReserveFile = ".reserve";
constexpr std::size_t kReserveBytes = std::size_t{512} << 10;
constexpr std::size_t kLeastFreeBytes = std::size_t{256} << 10;

bool is_whole_sequence(const std::string& text) {
  try {
    model::parse(text);
  } catch (const model::ParseError&) {
    return false;
  }
  return text.ends_with('\n');
}

void require_subject(const Record& record, const std::string& subject, const fs::path& folder) {
  if (record.subject == subject) return;
  throw InputError(
      fmt::format("{} is a campaign on {}, and this one is on {}; give the same --subject or "
                  "--fault, or another folder",
                  folder.string(), record.subject, subject));
}

}  // namespace

std::vector<fs::path> files_in(const fs::path& folder) {
  std::vector<fs::path> files;
  std::error_code gone;  // workers remove files as they go
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, gone)) {
    if (entry.is_regular_file(gone) && !entry.path().filename().string().starts_with('.'))
      files.push_back(entry.path());
  }
  std::sort(files.begin(), files.end());
  return files;
}

std::uint64_t bytes_in(const fs::path& folder) {
  std::uint64_t bytes = 0;
  for (const fs::path& file : files_in(folder)) {
    std::error_code gone;
    const std::uint64_t size = fs::file_size(file, gone);
    bytes += gone ? 0 : size;
  }
  return bytes;
}

Record read_record(const fs::path& folder) {
  const fs::path file = folder / kRecordFile;
  if (!fs::exists(file))
    throw InputError(
        fmt::format("{} is not a campaign's folder: it has no {}", folder.string(), kRecordFile));
  return record_from_json(read_file(file, SIZE_MAX), file.string());
}

Folder::Folder(const fs::path& path, const std::string& subject) : record{subject}, path_(path) {
  make_folders(path);
  lock_ = Descriptor(open(path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (lock_.get() < 0) throw InputError("cannot open the folder " + path.string());
  if (flock(lock_.get(), LOCK_EX | LOCK_NB) != 0)
    throw InputError(path.string() + " is in use by another campaign");

  if (fs::exists(path / kRecordFile)) {
    record = read_record(path);
    require_subject(record, subject, path);
  } else {
    // A campaign prunes and replaces these, so they must not be somebody else's.
    for (const char* const name : {"corpus", "incoming", "failures", "pruning", "index.html",
                                   "summary.txt", "summary.json"}) {
      if (!fs::exists(path / name)) continue;
      throw InputError(
          fmt::format("{} holds '{}' but is not a campaign's folder; choose another --out",
                      path.string(), name));
    }
    save();
  }
  for (const fs::path& folder : {corpus(), incoming(), path / "failures"}) make_folders(folder);
  for (const fs::path& folder : {path, corpus(), incoming(), path / "failures"}) {
    for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
      if (entry.path().filename().string().starts_with(".partial-")) fs::remove(entry);
    }
  }
  write_file(path / kReserveFile, std::string(kReserveBytes, '.'));
}

void Folder::save() const { write_file(path_ / kRecordFile, to_json(record)); }

void Folder::log(const std::string& line) const {
  const Descriptor file(
      open((path_ / "campaign.log").c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666));
  write_all(file.get(), line + "\n");
}

void Folder::add_to_corpus(const std::string& text) const {
  const fs::path file = corpus() / (fingerprint(text) + ".seq");
  if (!fs::exists(file)) write_file(file, text);
}

void Folder::tidy_corpus() const {
  for (const fs::path& file : files_in(corpus())) {
    if (file.has_extension()) continue;
    const std::string text = read_file(file);
    if (is_whole_sequence(text)) {
      fs::rename(file, corpus() / (fingerprint(text) + ".seq"));
    } else {
      fs::remove(file);
    }
  }
}

void Folder::merge(const fs::path& other) {
  const Record theirs = read_record(other);
  require_subject(theirs, record.subject, other);
  for (const fs::path& file : files_in(other / "corpus")) {
    if (const std::string text = read_file(file); is_whole_sequence(text)) add_to_corpus(text);
  }
  for (const fs::path& file : files_in(other / "incoming"))
    write_file(incoming() / file.filename(), read_file(file));
  Record merged = record;
  for (const std::string& name : merged.merge(theirs)) {
    for (const char* const extension : {".seq", ".txt", ".html"}) {
      write_file(failure(name, extension),
                 read_file(other / "failures" / (name + extension), SIZE_MAX));
    }
  }
  record = std::move(merged);
  save();
}

void Folder::require_space() const {
  if (fs::space(path_).available < kLeastFreeBytes)
    throw EnvironmentError("the disk that holds " + path_.string() + " is full");
}

void Folder::release_reserve() const {
  std::error_code ignored;
  fs::remove(path_ / kReserveFile, ignored);
}

}  // namespace cyclecheck
