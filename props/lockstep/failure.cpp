#include "lockstep/failure.h"

#include <algorithm>
#include <cctype>
#include <utility>

namespace cyclecheck {

std::string Failure::cause_name() const {
  if (!divergence.empty()) return divergence;
  return std::string(name_of(rule())) + "/" + name_of(cause) + (site.empty() ? "" : ": " + site);
}

bool Failure::is_named(std::string_view written) const {
  const auto is_same = [&](std::string_view name) {
    return std::ranges::equal(name, written, [](unsigned char a, unsigned char b) {
      return std::tolower(a) == std::tolower(b);
    });
  };
  const std::string former =
      std::string(name_of(rule())) + "/" + name_of(cause) + ": " + former_site;
  return is_same(cause_name()) || (divergence.empty() && !former_site.empty() && is_same(former));
}

bool Failure::is_among(const std::set<std::string>& causes) const {
  return std::ranges::any_of(causes, [&](const std::string& name) { return is_named(name); });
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

Failure failure_from(model::Violation violation, Position position) {
  Failure failure{violation.cause, std::move(violation.subject), std::move(violation.model),
                  position};
  failure.values = std::move(violation.values);
  failure.promise = violation.promise;
  // Any `expect` fails once enough is deleted, so only the same words make the same failure.
  if (failure.cause == model::Cause::Unexpected)
    failure.detail = failure.subject + "; " + failure.model;
  if (failure.cause == model::Cause::SelfCheck)
    failure.site = without_numbers(failure.subject.substr(failure.subject.find(':') + 1));
  return failure;
}

std::string known_divergence(Subject& subject, const Failure& failure, bool in_collection) {
  const char* known = subject.known_divergence(name_of(failure.rule()));
  // Plug-ins written for release 1.0 know this one as `garbage-kept`.
  if (known == nullptr && failure.cause == model::Cause::FreedAwaited && in_collection)
    known = subject.known_divergence("garbage-kept");
  return known == nullptr ? "" : known;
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
