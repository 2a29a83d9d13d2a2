#include "minimise/oracle.h"

#include <algorithm>

#include "model/text.h"

namespace cyclecheck {
namespace {

/// Hangs are tried with less patience, as each one costs a whole time-out.
constexpr Seconds kHangTimeout{0.5};

}  // namespace

Oracle::Oracle(const SubjectType& type, Seconds timeout, Failure failure, std::string header,
               Permissions granted)
    : sandbox_(type,
               failure.rule() == model::Rule::Hang ? std::min(timeout, kHangTimeout) : timeout),
      failure_(std::move(failure)),
      header_(std::move(header)),
      granted_(granted) {}

bool Oracle::is_wanted(const std::optional<Failure>& found) const {
  if (!found || (refuses_shutdown_ && found->position.in_shutdown())) return false;
  const bool leaves_shutdown = refuses_shutdown_ && failure_.position.in_shutdown();
  if (leaves_shutdown && failure_.cause == model::Cause::Crashed)
    return found->subject == failure_.subject && found->divergence == failure_.divergence;
  return found->signature() == failure_.signature();
}

StillFails Oracle::predicate() {
  return [this](const std::string& text, Seconds time_left) {
    const model::Sequence sequence = model::parse(text);
    if (!unsupported_features(sandbox_.type(), sequence).empty() ||
        (forbidden_uses(sandbox_.type(), sequence) & ~granted_).any())
      return false;
    const Clock::time_point start = Clock::now();
    const bool was_fresh = sandbox_.is_fresh();
    std::optional<Failure> found = sandbox_.run(header_ + text, {}, time_left).failure;
    if (!was_fresh && is_wanted(found))
      found = sandbox_.run(header_ + text, {}, time_left - (Clock::now() - start)).failure;
    if (!is_wanted(found)) return false;
    failure_ = std::move(*found);
    return true;
  };
}

}  // namespace cyclecheck
