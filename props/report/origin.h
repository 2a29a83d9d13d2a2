// The comment that opens a saved failure, and says where it comes from.
#pragma once

#include <optional>
#include <string>

#include "lockstep/subject_type.h"

namespace cyclecheck {

/// One line, or two for a known divergence.
std::string header_for(const SubjectType& type, const Failure& failure);

struct Origin {
  model::Rule rule;
  std::string subject;  // SubjectType::name
};
/// Nothing if the sequence has no such comment.
std::optional<Origin> origin_of(const model::Sequence& saved);

}  // namespace cyclecheck
