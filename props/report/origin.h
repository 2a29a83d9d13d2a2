// The comment that opens a saved failure, and says where it comes from.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "profile/subject_type.h"

namespace cyclecheck {

/// A line for the rule and the subject, then any for a known divergence, a profile and options.
std::string header_for(const SubjectType& type, const Failure& failure);

struct Origin {
  model::Rule rule;
  std::string subject;                    // SubjectType::name
  std::string profile = {};               // Profile::line; empty if it was not saved
  std::vector<std::string> options = {};  // each "KEY=VALUE"
};
/// Nothing if the sequence has no such comment.
std::optional<Origin> origin_of(const model::Sequence& saved);

}  // namespace cyclecheck
