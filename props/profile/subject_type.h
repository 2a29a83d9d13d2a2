#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <unordered_set>
#include <vector>

#include "cyclecheck/subject.h"
#include "lockstep/failure.h"
#include "lockstep/gaps/skimmer.h"
#include "model/heap.h"
#include "profile/kinds.h"
#include "profile/profile.h"

namespace cyclecheck {

class DriverCounters;
class Listener;
struct KnownBug;

/// What a generator may write for a subject.
struct Vocabulary {
  std::uint32_t supports = kAllFeatures;
  Permissions forbidden = {};
  bool is_remote = false;     // it is another process
  bool runs_repeats = false;  // which needs no round trip for each statement of a repeat
  model::Promises checked = model::Promises().set();
  Kinds kinds = {};
};

/// A kind of subject: what it can do, and how to make one.
struct SubjectType {
  std::string name;
  std::uint32_t supports = 0;
  std::uint32_t observes = 0;
  std::function<Subject*(const Setup&, Events&)> create = {};
  std::vector<std::string> counters = {};
  Profile profile = {};
  bool is_profile_given = false;          // by the user, over the subject's own
  std::vector<std::string> options = {};  // each "KEY=VALUE"
  Kinds kinds = {};
  std::vector<std::string> missing_kinds = {};  // which another build of it would have
  /// Only for one run: the promises that `profile` waives just because of the sequence's kinds, and
  /// that the values which those do not touch must still keep.
  model::Promises waived_by_kinds = {};
  WalkBudget walk_budget = {};
  /// Each makes a listener for one run, which hears of a failure first and may name its divergence.
  std::vector<std::function<std::unique_ptr<Listener>(const model::Sequence&)>> followers = {};
  std::vector<const KnownBug*> known_bugs = {};  // those that this build of it has shown
  /// May name the known divergence behind a failure that compares whole runs, from the last of
  /// them.
  std::function<std::string(const Failure&, const Tally&)> explain_cost = {};
  /// Only for a subject in a process of its own: starts that if need be. Throws EnvironmentError.
  std::function<void()> prepare = {};
  std::shared_ptr<DriverCounters> driver_counters = {};  // of that process, whatever it offers
  /// Only if that process runs long repeats by itself: whether it is in one, and so may have frees
  /// that it has yet to report.
  std::function<bool()> is_ahead = {};
  bool shows_conversation = false;  // with that process, in every failure and not only a crash
  /// The values that failed runs in this process have left unfreed. Later runs ignore their events.
  std::shared_ptr<std::unordered_set<Handle>> abandoned =
      std::make_shared<std::unordered_set<Handle>>();

  /// Those that it claims, and can be seen to keep or break.
  model::Promises checked_promises() const;
  Vocabulary vocabulary() const;
  bool has_own_process() const { return prepare != nullptr; }
  /// Whether this process can run another sequence after that failure.
  bool can_go_on_after(const Failure& failure) const {
    return has_own_process() || !failure.puts_state_in_doubt();
  }
  bool observes_all(std::uint32_t wanted) const { return (observes & wanted) == wanted; }
  /// Whether its bytes can be measured, or if `of_work` its work.
  bool is_metered(bool of_work) const;
  /// Whether it tells of the making and freeing of such values.
  bool reports(model::Kind kind) const;
  /// Whether `dump` and `expect refcount` say anything about the subject.
  bool shows_counts() const;
};

/// Throws InputError if the plug-in's profile is malformed.
SubjectType subject_type(const Plugin& plugin);
/// The profile of a subject that declares `text`, which may be null.
Profile declared_profile(const char* text, std::uint32_t observes, const std::string& subject);

struct Feature {
  std::string_view word;  // in a driver's greeting, and in model::Form
  const char* description;
};
/// In the order of the Supports bits.
inline constexpr Feature kFeatures[] = {{"destructors", "destructors"},
                                        {"leaf-values", "integers, strings or resources"},
                                        {"arrays", "arrays"},
                                        {"references", "references"},
                                        {"weak-references", "weak references"},
                                        {"weak-maps", "weak maps"},
                                        {"exceptions", "exceptions"},
                                        {"automatic-collection", "automatic collection"},
                                        {"append", "append"},
                                        {"wide-keys", "more than 256 keys"},
                                        {"counted-keys", "counted keys"},
                                        {"acyclic-objects", "acyclic objects"},
                                        {"failed-allocations", "failed allocations"},
                                        {"slices", "slices"}};

/// The Supports bits that an operation needs.
std::uint32_t needs_of(model::Op op);
/// The same for a statement, with its form.
std::uint32_t needs_of(const model::Statement& statement);
/// The Supports bits in words, such as "arrays, weak maps".
std::string describe_features(std::uint32_t features);
/// What `sequence` uses that the subject lacks; empty if nothing.
std::string unsupported_features(const SubjectType& type, const model::Sequence& sequence);
/// What `sequence` may do that the subject's profile forbids.
Permissions forbidden_uses(const SubjectType& type, const model::Sequence& sequence);
/// Whether the subject can be seen to keep or break the promise.
bool applies(model::Promise promise, const SubjectType& type);
/// Whether `sequence` may make counted values that the subject does not report.
bool hides_values(const SubjectType& type, const model::Sequence& sequence);
/// Whether a query of `sequence` says anything about the subject.
bool can_answer(const SubjectType& type, const model::Sequence& sequence, model::Op query);
/// The rules that cannot be checked on the subject, or only in part, and what its profile leaves
/// out; empty if nothing.
std::string unchecked_rules(const SubjectType& type);

}  // namespace cyclecheck
