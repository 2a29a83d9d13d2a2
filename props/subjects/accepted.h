// Files of accepted causes.
#pragma once

#include <set>
#include <string>

namespace cyclecheck {

/// The causes that `text` names, one a line. A line may be pasted from a report or a summary. It
/// warns of each that no failure can have; `has_divergences` says whether a bare name could be one.
std::set<std::string> read_accepted(const std::string& text, const std::string& file,
                                    bool has_divergences);

}  // namespace cyclecheck
