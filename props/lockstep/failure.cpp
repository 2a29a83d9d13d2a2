#include "lockstep/failure.h"

#include <algorithm>

namespace cyclecheck {

std::string Failure::cause_name() const {
  if (!divergence.empty()) return divergence;
  return std::string(name_of(rule())) + "/" + name_of(cause) + (site.empty() ? "" : ": " + site);
}

bool Failure::puts_state_in_doubt() const {
  using enum model::Cause;
  switch (cause) {
    case UnheldUnfreed:
    case WrongException:
    case GarbageUndestructed:
    case GarbageUnfreed:
    case CollectionUnasked:
    case WrongTotals:
    case LeftAtShutdown:
    case Unexpected:
    case FreedUndestructed: return false;
    default: return !promise;
  }
}

std::string without_numbers(std::string_view text) {
  std::string kept;
  while (!text.empty()) {
    const std::string_view word = text.substr(0, text.find_first_of(" \n"));
    text.remove_prefix(std::min(word.size() + 1, text.size()));
    if (!word.empty() && word.find_first_of("0123456789") == std::string_view::npos)
      kept.append(kept.empty() ? "" : " ").append(word);
  }
  return kept;
}

}  // namespace cyclecheck
