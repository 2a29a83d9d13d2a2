#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "subjects/choice.h"
#include "support/process.h"

namespace cyclecheck {

struct CampaignOptions {
  Seconds time{8 * 3600};
  std::optional<std::uint64_t> runs;  // mutated inputs after which it stops, if there is time
  unsigned jobs = default_jobs();
  std::string out = "cyclecheck-out/campaign";
  std::optional<std::uint32_t> seed;
  std::vector<std::string>
      corpora;  // to start from, in place of the one that comes with cyclecheck
  bool empty = false;
  bool has_zeal = false;
  bool ignores_edges = false;             // a driver's
  std::uint64_t memory_megabytes = 2048;  // of each worker
  std::uint64_t corpus_megabytes = 64;
};

// Each returns an ExitStatus.

/// Joins campaigns' folders into `out`. It runs nothing, so it needs no subject.
/// REQUIRES: `others` is not empty.
int merge_campaigns(const std::vector<std::string>& others, const std::string& out);
int run_campaign(const SubjectChoice& choice, const CampaignOptions& options);

}  // namespace cyclecheck
