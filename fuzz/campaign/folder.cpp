#include "campaign/folder.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>

#include <algorithm>
#include <set>

#include "model/text.h"
#include "report/origin.h"
#include "support/errors.h"
#include "support/output.h"
#include "support/text.h"

namespace cyclecheck {
namespace {

constexpr const char* kRecordFile = "campaign.json";
constexpr const char* kLogFile = "campaign.log";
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
  if (record.subject == subject || record.subject.empty()) return;
  throw InputError(
      fmt::format("{} is a campaign on {}, and this one is on {}; give the same --subject or "
                  "--fault, or another folder",
                  folder.string(), record.subject, subject));
}

bool has_campaign_layout(const fs::path& folder) {
  return fs::is_directory(folder / "corpus") && fs::is_directory(folder / "failures") &&
         (fs::exists(folder / kRecordFile) || fs::exists(folder / kLogFile));
}

/// The totals are the last summary's, and each saved failure is a group.
Record rebuilt_record(const fs::path& folder) {
  Record record = record_from_summary(read_if_there(folder / "summary.json").value_or(""));
  std::erase_if(record.groups, [&](const Group& group) {
    return !fs::exists(folder / "failures" / (group.name + ".seq"));
  });
  for (const fs::path& path : files_in(folder / "failures")) {
    const std::string name = path.stem().string();
    if (path.extension() != ".seq" || !is_group_name(name) ||
        std::ranges::count(record.groups, name, &Group::name) != 0)
      continue;
    const model::Sequence saved = load_sequence(path).sequence;
    const std::optional<Origin> origin = origin_of(saved);
    if (origin && record.subject.empty()) record.subject = origin->subject;
    record.groups.push_back(
        {name, {}, origin ? name_of(origin->rule) : "unknown", "", saved.size(), true, true});
  }
  return record;
}

/// Calls `take` with each file's name and text. A running campaign renames and removes files
/// meanwhile, so the folder is listed again after one has gone.
void read_each(const fs::path& folder,
               const std::function<void(const fs::path&, const std::string&)>& take) {
  std::set<fs::path> done;
  for (bool again = true; std::exchange(again, false);) {
    for (const fs::path& file : files_in(folder)) {
      if (!done.insert(file).second) continue;
      const std::optional<std::string> text = read_if_there(file);
      if (text) take(file.filename(), *text);
      again = again || !text;
    }
  }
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
  const std::optional<std::string> text = read_if_there(file, SIZE_MAX);
  if (std::optional<Record> record = record_from_json(text.value_or(""), file.string()))
    return std::move(*record);
  const char* const state = text ? "damaged" : "missing";
  if (!has_campaign_layout(folder)) {
    throw InputError(fmt::format(
        "{} is not a campaign's folder: its {} is {}, and it has no corpus/ and failures/ to "
        "rebuild that from; choose another folder",
        folder.string(), kRecordFile, state));
  }
  warn(
      fmt::format("{} is {}, so it is rebuilt from summary.json and failures/. The corpus and the "
                  "failures are whole; the totals may be short",
                  file.string(), state));
  return rebuilt_record(folder);
}

Folder::Folder(const fs::path& path, const std::string& subject) : record{subject}, path_(path) {
  make_folders(path);
  lock_ = Descriptor(open(path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (lock_.get() < 0) throw InputError("cannot open the folder " + path.string());
  if (flock(lock_.get(), LOCK_EX | LOCK_NB) != 0)
    throw InputError(path.string() + " is in use by another campaign");

  if (fs::exists(path / kRecordFile) || has_campaign_layout(path)) {
    record = read_record(path);
    require_subject(record, subject, path);
    record.subject = subject;
    const std::optional<std::string> text = read_if_there(path / kRecordFile, SIZE_MAX);
    if (text && !record_from_json(*text, "")) write_file(path / "campaign.json.damaged", *text);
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
      open((path_ / kLogFile).c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666));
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
  require_subject(read_record(other), record.subject, other);
  read_each(other / "corpus", [&](const fs::path& /*name*/, const std::string& text) {
    if (is_whole_sequence(text)) add_to_corpus(text);
  });
  read_each(other / "incoming", [&](const fs::path& name, const std::string& text) {
    write_file(incoming() / name, text);
  });
  // Last, since an input leaves incoming/ only once its group is in the record.
  Record merged = record;
  for (const std::string& name : merged.merge(read_record(other))) {
    for (const char* const extension : {".seq", ".txt", ".html"}) {
      const fs::path file = other / "failures" / (name + extension);
      const std::optional<std::string> text = read_if_there(file, SIZE_MAX);
      if (text) write_file(failure(name, extension), *text);
      if (!text) warn(file.string() + " is missing");
    }
  }
  record = std::move(merged);
  save();
}

std::size_t Folder::ungrouped_failures() const {
  const auto saved = std::ranges::count_if(files_in(incoming()), [](const fs::path& file) {
    return !read_if_there(file).value_or("").empty();
  });
  return std::max<std::size_t>(static_cast<std::size_t>(saved), has_unsaved_failure_ ? 1 : 0);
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
