// What a campaign knows, as kept in its folder's campaign.json.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "lockstep/tally.h"

namespace cyclecheck {

struct Reading {
  double seconds = 0;  // into its run
  std::uint64_t executions = 0;
  std::uint64_t edges = 0;
  std::uint64_t features = 0;
  std::uint64_t resident_bytes = 0;  // of the largest worker
};

/// One invocation on one machine. Totals are kept by run, so merging a folder twice adds nothing.
struct Run {
  std::string id;
  double seconds = 0;
  std::uint64_t executions = 0;
  std::uint64_t steps = 0;
  std::vector<Reading> readings = {};
  std::uint64_t cut_short = 0;  // inputs, by a known divergence or an accepted cause
  std::map<std::string, std::uint64_t> unchecked = {};  // by GapCount::name

  void add_gaps(const Tally& tally);
  /// Thins the readings out as they pile up.
  void add(const Reading& reading);
};

/// The failures that have one cause.
struct Group {
  std::string name;  // of its files under failures/
  std::vector<std::string> causes;
  std::string rule;
  std::string subject;  // what the subject did
  std::uint64_t statements = 0;
  bool confirmed = false;  // by a replay
  bool minimal = false;
  bool fixed = false;                              // it held when the campaign was last resumed
  std::map<std::string, std::uint64_t> hits = {};  // by run

  std::uint64_t total_hits() const;
};

struct Record {
  static constexpr int kFormat = 1;

  std::string subject;
  std::vector<Run> runs = {};
  std::vector<Group> groups = {};

  Run totals() const;
  std::size_t open_failures() const;
  /// The group with this cause, or null.
  Group* find(const std::string& cause);
  /// Adds another folder's record. Returns the names of the groups whose files must be copied.
  std::vector<std::string> merge(const Record& other);
};

std::string to_json(const Record& record);
/// Nothing if the text is damaged. For another format it throws InputError, which names `source`.
std::optional<Record> record_from_json(const std::string& text, const std::string& source);
/// Whether it can name files under failures/, and stand in a link.
bool is_group_name(const std::string& name);

/// The totals, the failures and this process's warnings, for other programs.
std::string summary_json(const Record& record, std::uint64_t corpus_files,
                         std::uint64_t ungrouped_failures);
/// As much of a record as that text has, as one run; an empty one if the text is damaged.
Record record_from_summary(const std::string& text);

}  // namespace cyclecheck
