#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "cyclecheck/subject.h"
#include "model/violation.h"

namespace cyclecheck {

/// How long a subject may go without progress before that is a `hang`.
inline constexpr std::chrono::seconds kDefaultTimeout{10};

/// Where a run is.
struct Position {
  std::uint64_t step = 0;       // top-level steps begun; one more than there are during shutdown
  std::uint32_t step_line = 0;  // of that step; 0 during shutdown
  std::uint32_t line = 0;       // of the innermost statement in progress; 0 if there is none
  std::uint64_t moment = 0;  // statements and events so far, by which a second run finds this point

  bool in_shutdown() const { return step != 0 && step_line == 0; }
};

struct Failure {
  model::Cause cause = model::Cause::Crashed;
  std::string subject = {};  // what the subject did
  std::string model = {};    // what the model has instead
  Position position = {};
  std::string during = {};              // the collection and routines in progress, innermost first
  std::vector<model::Id> values = {};   // on which the two sides differ
  std::vector<std::string> names = {};  // of the first of those; ids mean nothing after the run
  std::string detail = {};      // tells failures of one rule apart: a crash's kind and top frames
  std::string log = {};         // what the subject's process printed as it died
  std::string divergence = {};  // the known divergence of this subject that explains it, if any
  std::string site = {};  // tells causes apart: a crash's kind and function, a self-check's words
  std::optional<model::Promise> promise = {};  // none for a rule that cannot be waived
  std::string plot = {};                       // lines that show a growth
  std::string former_site = {};                // as release 1.1 named a crash's

  /// Whether it was found by comparing whole runs, and so has no line.
  bool is_of_whole_run() const {
    return rule() == model::Rule::Leak || rule() == model::Rule::Growth;
  }
  model::Rule rule() const { return rule_of(cause); }
  /// What failures are grouped and accepted by: the known divergence, or else such as
  /// "live-freed/reachable" and "crash/died: SEGV in sweep".
  std::string cause_name() const;
  /// Whether a user who has written this cause, in any case, means this failure.
  bool is_named(std::string_view written) const;
  bool is_among(const std::set<std::string>& causes) const;
  /// Whether a run passes in spite of it. A strict one excuses no known divergence by itself.
  bool is_excused(const std::set<std::string>& accepted, bool strict) const {
    return (!strict && !divergence.empty()) || is_among(accepted);
  }
  /// Equal for failures that the minimiser takes to be the same one.
  std::string signature() const { return cause_name() + " " + name_of(rule()) + " " + detail; }
  /// False if the subject has only kept too much, or broken a promise about the order of events.
  bool puts_state_in_doubt() const;
};

Failure failure_from(model::Violation violation, Position position);
/// What the subject says is the cause, as the rule is broken; empty if it knows none.
std::string known_divergence(Subject& subject, const Failure& failure, bool in_collection);

/// Leaves out the words with digits, since addresses and values change as a sequence shrinks.
std::string without_numbers(std::string_view text);

}  // namespace cyclecheck
