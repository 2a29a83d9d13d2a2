#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "cyclecheck/subject.h"
#include "lockstep/failure.h"
#include "model/heap.h"

namespace cyclecheck {

class Listener;

/// A kind of subject: what it can do, and how to make one.
struct SubjectType {
  std::string name;
  std::uint32_t supports = 0;
  std::uint32_t observes = 0;
  std::function<Subject*(const Setup&, Events&)> create = {};
  std::vector<std::string> counters = {};
  /// Makes a listener for one run that names known divergences. Only a subject in a process of its
  /// own has one, so this process can go on after such a failure.
  std::function<std::unique_ptr<Listener>()> match_divergences = {};
  /// Starts the subject's own process if it needs one. Throws EnvironmentError.
  std::function<void()> prepare = {};

  bool observes_all(std::uint32_t wanted) const { return (observes & wanted) == wanted; }
  /// Whether `dump` and `expect refcount` say anything about the subject.
  bool shows_counts() const { return observes_all(kContents | kCounts); }
};

SubjectType subject_type(const Plugin& plugin);

/// The Supports bits that an operation needs.
std::uint32_t needs_of(model::Op op);
/// The Supports bits in words, such as "arrays, weak maps".
std::string describe_features(std::uint32_t features);
/// What `sequence` uses that the subject lacks; empty if nothing.
std::string unsupported_features(const SubjectType& type, const model::Sequence& sequence);
/// Whether the subject has counted values that are not objects.
bool has_other_kinds(const SubjectType& type);
/// The rules that cannot be checked on the subject, or only in part; empty if none.
std::string unchecked_rules(const SubjectType& type);

}  // namespace cyclecheck
