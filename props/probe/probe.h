// Works out a collector's profile from what it does.
#pragma once

#include <array>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "profile/subject_type.h"
#include "support/text.h"

namespace cyclecheck {

struct Answer {
  enum class Word { NotApplicable, Yes, No, Broken };
  Word word = Word::NotApplicable;
  std::string sequence = {};  // that shows it, on one line
  std::string reason = {};    // lines, unless it is a plain yes
};

/// A crash, or a broken rule that no profile can waive.
struct ProbeFault {
  model::Sequence sequence;
  Failure failure;
};

struct ProbeResult {
  Profile profile;
  std::array<Answer, model::kPromiseCount> promises = {};
  std::array<Answer, kPermissionCount> permissions = {};
  std::vector<ProbeFault> faults = {};     // one for each cause
  std::set<std::string> divergences = {};  // known ones, that random sequences met
  std::uint64_t sequences = 0;             // random ones, that held under the profile
};

struct ProbeSettings {
  std::uint64_t seed;
  std::uint64_t runs;
  unsigned jobs;
  Seconds timeout;
};

/// Asks the questions, each in a fresh process, and then tries the answers on random sequences.
/// A promise is waived only for a sequence that keeps the core rules. A permission is withdrawn
/// only if the subject refuses its plainest use, or declares that it is forbidden.
ProbeResult probe(const SubjectType& type, const ProbeSettings& settings);

}  // namespace cyclecheck
