#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "campaign/record.h"
#include "support/files.h"

namespace cyclecheck {

/// A campaign's folder, locked for as long as this lives. Files are replaced whole, and a failing
/// input leaves incoming/ only once its group is on disk, so the process may die at any moment.
class Folder {
 public:
  /// Opens or makes it. Throws InputError if it is in use, is of another subject, or holds
  /// something else.
  Folder(const fs::path& path, const std::string& subject);

  const fs::path& path() const { return path_; }
  fs::path corpus() const { return path_ / "corpus"; }
  fs::path incoming() const { return path_ / "incoming"; }
  fs::path failure(const std::string& name, const char* extension) const {
    return path_ / "failures" / (name + extension);
  }

  void save() const;
  /// Adds a line to campaign.log, if there is room.
  void log(const std::string& line) const;
  void add_to_corpus(const std::string& text) const;
  /// Gives libFuzzer's files the ending `.seq`, and drops those cut short by a kill or a full disk.
  /// REQUIRES: no worker is running.
  void tidy_corpus() const;
  /// Takes in another folder's corpus, failures and totals, and leaves it as it is. A campaign
  /// may be running there.
  void merge(const fs::path& other);

  /// The failing inputs that are in no group yet.
  std::size_t ungrouped_failures() const;
  void note_unsaved_failure() { has_unsaved_failure_ = true; }
  bool has_failures() const { return record.open_failures() + ungrouped_failures() != 0; }

  /// Throws EnvironmentError if the disk is all but full.
  void require_space() const;
  /// Frees the space that was set aside for the last writes on a full disk.
  void release_reserve() const;

  Record record;

 private:
  fs::path path_;
  Descriptor lock_;
  bool has_unsaved_failure_ = false;
};

/// The record in a campaign's folder. One that is damaged or missing is rebuilt from the other
/// files, with a warning; its subject is empty if none of them names it. Throws InputError.
Record read_record(const fs::path& folder);
/// The regular files directly in `folder` that are not hidden, in order of name.
std::vector<fs::path> files_in(const fs::path& folder);
std::uint64_t bytes_in(const fs::path& folder);

}  // namespace cyclecheck
