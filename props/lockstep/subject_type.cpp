#include "lockstep/subject_type.h"

#include <array>

namespace cyclecheck {
namespace {

void add_to_list(std::string& list, const char* item) {
  (list += list.empty() ? "" : ", ") += item;
}

}  // namespace

// An unreported container holds its members until a moment that only these promises fix.
bool SubjectType::shows_counts() const {
  using enum model::Promise;
  const bool has_unseen_holders =
      (supports & (kArrays | kReferences | kWeakMaps)) != 0 && !observes_all(kAllKinds);
  return observes_all(kContents | kCounts) &&
         (!has_unseen_holders || (profile.claims(FreesAtZero) && profile.claims(FreesAllGarbage) &&
                                  profile.claims(Ephemerons) && profile.claims(AutomaticIsFull)));
}

SubjectType subject_type(const Plugin& plugin) {
  SubjectType type{plugin.name, plugin.supports, plugin.observes, plugin.create};
  for (const char* const counter : plugin.counters) {
    if (counter == nullptr) break;
    type.counters.emplace_back(counter);
  }
  type.profile =
      declared_profile(plugin.version >= 2 ? plugin.profile : nullptr, plugin.observes, type.name);
  return type;
}

Profile declared_profile(const char* text, std::uint32_t observes, const std::string& subject) {
  Profile profile;
  profile.waived[static_cast<std::size_t>(model::Promise::ReleasesAtOnce)] =
      (observes & kReleasesAtOnce) == 0;
  if (text != nullptr) profile.apply(text, "the profile that " + subject + " declares");
  return profile;
}

Permissions forbidden_uses(const SubjectType& type, const model::Sequence& sequence) {
  return type.profile.forbidden.none() ? Permissions()
                                       : permissions_needed(sequence) & type.profile.forbidden;
}

bool applies(model::Promise promise, std::uint32_t supports) {
  using enum model::Promise;
  const std::uint32_t needs =
      promise == FreesAtZero || promise == FreesAllGarbage || promise == GarbageStaysWhole ? 0U
      : promise == WeakUntilFreed  ? kWeakReferences
      : promise == Ephemerons      ? kWeakMaps
      : promise == AutomaticIsFull ? kAutomaticCollection
                                   : kDestructors;
  return (supports & needs) == needs;
}

std::uint32_t needs_of(model::Op op) {
  using enum model::Op;
  switch (op) {
    case Integer:
    case String:
    case Literal:
    case Resource: return kLeafValues;
    case Array:
    case ConstArray: return kArrays;
    case Bind: return kReferences;
    case WeakRef:
    case Deref: return kWeakReferences;
    case WeakMap:
    case Lookup:
    case Attach:
    case Detach: return kWeakMaps;
    case Throw: return kExceptions;
    case GcOn:
    case GcOff: return kAutomaticCollection;
    default: return 0;
  }
}

std::string describe_features(std::uint32_t features) {
  static constexpr std::array kNames = {"destructors",     "integers, strings or resources",
                                        "arrays",          "references",
                                        "weak references", "weak maps",
                                        "exceptions",      "automatic collection"};
  std::string list;
  for (std::size_t bit = 0; bit < kNames.size(); ++bit) {
    if ((features & (1U << bit)) != 0) add_to_list(list, kNames[bit]);
  }
  return list;
}

std::string unsupported_features(const SubjectType& type, const model::Sequence& sequence) {
  std::uint32_t needs =
      sequence.root_buffer == model::kDefaultRootBuffer ? 0U : kAutomaticCollection;
  for_each_statement(sequence, [&](const model::Statement& statement) {
    needs |= needs_of(statement.op);
    if (statement.op == model::Op::Object && statement.routine != model::kNoRoutine)
      needs |= kDestructors;
  });
  const std::uint32_t missing = needs & ~type.supports;
  std::string list = describe_features(missing & ~kAutomaticCollection);
  if ((missing & kAutomaticCollection) != 0) add_to_list(list, "control of automatic collection");
  return list;
}

bool has_other_kinds(const SubjectType& type) {
  return (type.supports & (kLeafValues | kArrays | kReferences | kWeakReferences | kWeakMaps)) != 0;
}

std::string unchecked_rules(const SubjectType& type) {
  std::string list;
  if ((type.supports & kDestructors) == 0) add_to_list(list, "destructor");
  if (!type.shows_counts()) {
    add_to_list(list, type.observes_all(kStatistics) ? "count (of each value)" : "count");
  } else if (!type.observes_all(kStatistics)) {
    add_to_list(list, "count (the statistics)");
  }
  if (!type.observes_all(kContents)) add_to_list(list, "contents");
  if ((type.supports & (kWeakReferences | kWeakMaps)) == 0) add_to_list(list, "weak");
  if (!type.observes_all(kSelfCheck)) add_to_list(list, "invariant");
  if (!type.shows_counts()) add_to_list(list, "`expect refcount`, `dump`");
  if (has_other_kinds(type) && !type.observes_all(kAllKinds)) {
    add_to_list(list, "and any rule on values other than objects");
  }
  model::Promises waived = type.profile.waived;
  for (std::size_t i = 0; i < waived.size(); ++i)
    waived[i] = waived[i] && applies(static_cast<model::Promise>(i), type.supports);
  if (waived.any()) (list += list.empty() ? "" : "; ") += "waived: " + names_of(waived);
  if (type.profile.forbidden.any() && (type.supports & kDestructors) != 0)
    (list += list.empty() ? "" : "; ") += "forbidden: " + names_of(type.profile.forbidden);
  return list;
}

}  // namespace cyclecheck
