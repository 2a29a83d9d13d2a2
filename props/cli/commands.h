// The subcommands. Each returns an ExitStatus, or throws one of the errors in support/errors.h.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "isolate/batch.h"
#include "subjects/choice.h"

namespace cyclecheck {

inline constexpr const char* kDefaultOut = "cyclecheck-out";

/// What `check` and `exhaust` share.
struct BatchOptions {
  unsigned jobs = default_jobs();
  Shard shard;
  std::optional<Seconds> time;
  std::string out = kDefaultOut;
};

struct CheckOptions : BatchOptions {
  std::optional<std::uint64_t> seed;
  std::optional<std::uint64_t> runs;
  std::size_t steps = 0;
  std::vector<std::string> kinds;
  std::vector<std::string> only_kinds;
  std::string junit;
  std::string regressions;  // empty for the ones that come with cyclecheck
  bool no_regressions = false;
  bool keep_going = false;
  bool has_zeal = false;
};
int check_command(const SubjectChoice& choice, const CheckOptions& options);

struct TypesOptions : BatchOptions {
  std::vector<std::string> modules;
  std::vector<std::string> skipped;
  std::vector<std::string> kinds;  // files
  std::uint64_t seed = 1;
  std::uint64_t runs = 20;  // for each kind
  std::uint64_t megabytes = 4096;
  std::string junit;
  std::string html;
  bool json = false;
};
/// REQUIRES: the subject is a runtime that has a TypeDiscovery.
int types_command(const SubjectChoice& choice, const TypesOptions& options);

struct ProbeOptions : BatchOptions {
  std::uint64_t seed = 1;
  std::uint64_t runs = 2000;
  std::string output;
};
int probe_command(const SubjectChoice& choice, const ProbeOptions& options);

struct ExhaustOptions : BatchOptions {
  std::uint32_t objects = 3;
  std::uint32_t slice_work = 32;
};
int exhaust_command(const SubjectChoice& choice, const ExhaustOptions& options);

struct ReplayOptions {
  std::vector<std::string> paths;
  bool trace = false;
  bool json = false;
  bool no_skimming = false;
};
int replay_command(const SubjectChoice& choice, const ReplayOptions& options);

struct MinimiseOptions {
  std::string file;
  std::string output;
  std::string test;
  Seconds time{300};
};
int minimise_command(const SubjectChoice& choice, const MinimiseOptions& options);

struct FaultsOptions {
  bool list = false;
  bool shrinking = false;
  bool no_baseline = false;
  std::uint64_t seeds = 10;
  std::uint64_t runs = 10'000;
  unsigned jobs = default_jobs();
};
int faults_command(const SubjectChoice& choice, const FaultsOptions& options);

struct ExportOptions {
  std::string file;
  std::string format;
  std::string output;
};
int export_command(const SubjectChoice& choice, const ExportOptions& options);

}  // namespace cyclecheck
