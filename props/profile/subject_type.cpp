#include "profile/subject_type.h"

#include <array>

#include "cost/driver_counters.h"
#include "cost/meter.h"
#include "interpreter/setup.h"
#include "support/text.h"

namespace cyclecheck {
namespace {

/// Those that make counted values which the subject does not report.
std::uint32_t unreported_features(const SubjectType& type) {
  if (type.observes_all(kAllKinds)) return 0;
  return kLeafValues | kArrays | kReferences | kWeakReferences |
         (type.observes_all(kWeakMapLives) ? 0U : kWeakMaps);
}

void add_to_list(std::string& list, const char* item) {
  (list += list.empty() ? "" : ", ") += item;
}

std::uint32_t needs_of(const model::Sequence& sequence) {
  std::uint32_t needs =
      (sequence.root_buffer == model::kDefaultRootBuffer ? 0U : kAutomaticCollection) |
      (sequence.slice_work == 0 ? 0U : kAutomaticCollection | kSlices) |
      (sequence.has_counted_keys ? kCountedKeys : 0U) |
      (needs_wide_keys(sequence) ? kWideKeys : 0U);
  for_each_statement(sequence, [&](const model::Statement& statement) {
    needs |= cyclecheck::needs_of(statement);
  });
  return needs;
}

}  // namespace

model::Promises SubjectType::checked_promises() const {
  model::Promises checked = ~profile.waived;
  for (std::size_t i = 0; i < checked.size(); ++i)
    checked[i] = checked[i] && applies(static_cast<model::Promise>(i), *this);
  return checked;
}

Vocabulary SubjectType::vocabulary() const {
  return {supports, profile.forbidden, has_own_process(), is_ahead != nullptr, checked_promises(),
          kinds};
}

bool SubjectType::is_metered(bool of_work) const {
  if (!driver_counters) return Meter::is_available();
  return of_work ? driver_counters->has_work() : driver_counters->has_bytes();
}

bool SubjectType::reports(model::Kind kind) const {
  return kind == model::Kind::Object || observes_all(kAllKinds) ||
         (kind == model::Kind::WeakMap && observes_all(kWeakMapLives));
}

// An unreported container holds its members until a moment that only these promises fix.
bool SubjectType::shows_counts() const {
  using enum model::Promise;
  const std::uint32_t unseen_holders =
      supports & (kArrays | kReferences | kWeakMaps) & unreported_features(*this);
  if ((supports & kWeakMaps) != 0 && !profile.claims(EntriesDieWithKeys)) return false;
  return observes_all(kContents | kCounts) &&
         (unseen_holders == 0 || (profile.claims(FreesAtZero) && profile.claims(FreesAllGarbage) &&
                                  profile.claims(Ephemerons)));
}

SubjectType subject_type(const Plugin& plugin) {
  const std::uint32_t known = plugin.version >= 3   ? kAllFeatures | kSlices
                              : plugin.version == 2 ? kAllFeatures
                                                    : kEverything;
  SubjectType type{plugin.name, plugin.supports & known, plugin.observes, plugin.create};
  for (const char* const counter : plugin.counters) {
    if (counter == nullptr) break;
    type.counters.emplace_back(counter);
  }
  type.profile =
      declared_profile(plugin.version >= 2 ? plugin.profile : nullptr, plugin.observes, type.name);
  if (plugin.version >= 2 && plugin.kinds != nullptr) type.kinds.add(plugin.kinds);
  return type;
}

Profile declared_profile(const char* text, std::uint32_t observes, const std::string& subject) {
  Profile profile;
  profile.waived[static_cast<std::size_t>(model::Promise::ReleasesAtOnce)] =
      (observes & kReleasesAtOnce) == 0;
  // A plain collector lacks these by design, so they count only once a profile names them.
  using enum model::Promise;
  for (const model::Promise promise : {CollectsBySize, WorkIsLinear, MemoryFollowsData})
    profile.waived.set(static_cast<std::size_t>(promise));
  profile.forbidden.set(static_cast<std::size_t>(Permission::LargeHeaps));
  if (text != nullptr) profile.apply(text, "the profile that " + subject + " declares");
  return profile;
}

Permissions forbidden_uses(const SubjectType& type, const model::Sequence& sequence) {
  return type.profile.forbidden.none() ? Permissions()
                                       : permissions_needed(sequence) & type.profile.forbidden;
}

bool applies(model::Promise promise, const SubjectType& type) {
  using enum model::Promise;
  switch (promise) {
    case FreesAtZero:
    case FreesAllGarbage:
    case GarbageStaysWhole: return true;
    case WeakUntilFreed: return (type.supports & kWeakReferences) != 0;
    case CallsBackAtOnce: return !type.kinds.named(model::Op::Watcher).empty();
    case EntriesDieWithKeys:
    case Ephemerons: return (type.supports & kWeakMaps) != 0;
    case AutomaticIsFull:
    case CollectsByItself:
    case CollectsBySize: return (type.supports & kAutomaticCollection) != 0;
    case SlicesFreeGarbage:
    case SlicesEnd: return (type.supports & kSlices) != 0;
    case SlicesAreShort: return (type.supports & kSlices) != 0 && type.is_metered(true);
    case LeaksNothing:
    case WorkIsLinear:
    case MemoryFollowsData: return type.is_metered(promise == WorkIsLinear);
    default: return (type.supports & kDestructors) != 0;
  }
}

bool hides_values(const SubjectType& type, const model::Sequence& sequence) {
  return !type.observes_all(kAllKinds) && (needs_of(sequence) & unreported_features(type)) != 0;
}

bool can_answer(const SubjectType& type, const model::Sequence& sequence, model::Op query) {
  if (query == model::Op::ExpectCollected) return !hides_values(type, sequence);
  return (query != model::Op::Dump && query != model::Op::ExpectRefcount) || type.shows_counts();
}

std::uint32_t needs_of(model::Op op) {
  static constexpr auto kNeeds = [] {
    std::array<std::uint32_t, model::kOpCount> needs{};
    for (std::size_t i = 0; i < needs.size(); ++i) {
      for (std::size_t bit = 0; bit < std::size(kFeatures); ++bit)
        needs[i] |= kFeatures[bit].word == model::kForms[i].feature ? 1U << bit : 0;
    }
    return needs;
  }();
  return kNeeds[static_cast<std::size_t>(op)];
}

std::uint32_t needs_of(const model::Statement& statement) {
  const bool is_mortal = statement.op != model::Op::Call && statement.op != model::Op::Watcher &&
                         statement.routine != model::kNoRoutine;
  return needs_of(statement.op) | (is_mortal ? kDestructors : 0U) |
         (statement.appends ? kAppend : 0U) | (statement.is_acyclic ? kAcyclicObjects : 0U);
}

std::string describe_features(std::uint32_t features) {
  std::string list;
  for (std::size_t bit = 0; bit < std::size(kFeatures); ++bit) {
    if ((features & (1U << bit)) != 0) add_to_list(list, kFeatures[bit].description);
  }
  return list;
}

std::string unsupported_features(const SubjectType& type, const model::Sequence& sequence) {
  const std::uint32_t missing = needs_of(sequence) & ~type.supports;
  std::string list = describe_features(missing & ~kAutomaticCollection);
  if ((missing & kAutomaticCollection) != 0) add_to_list(list, "control of automatic collection");
  if (const std::string kinds = type.kinds.lacked_for(sequence); !kinds.empty())
    add_to_list(list, kinds.c_str());
  return list;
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
  if (!type.is_metered(false)) {
    add_to_list(list, type.is_metered(true) ? "leak, growth (of memory)"
                                            : "leak, growth (of work and memory)");
  } else if (!type.is_metered(true)) {
    add_to_list(list, "growth (of work)");
  }
  if (!type.shows_counts()) add_to_list(list, "`expect refcount`, `dump`");
  if ((type.supports & unreported_features(type)) != 0)
    add_to_list(list, type.reports(model::Kind::WeakMap)
                          ? "and any rule on values other than objects and weak maps"
                          : "and any rule on values other than objects");
  model::Promises waived = type.profile.waived;
  for (std::size_t i = 0; i < waived.size(); ++i)
    waived[i] = waived[i] && applies(static_cast<model::Promise>(i), type);
  if (waived.any()) (list += list.empty() ? "" : "; ") += "waived: " + names_of(waived);
  if (const model::Promises by_kinds = type.kinds.waived_by_any() & ~type.profile.waived;
      by_kinds.any())
    (list += list.empty() ? "" : "; ") += "waived by some kinds: " + names_of(by_kinds);
  Permissions forbidden = type.profile.forbidden;
  if ((type.supports & kDestructors) == 0)
    forbidden &= Permissions().set(static_cast<std::size_t>(Permission::LargeHeaps));
  if (forbidden.any()) (list += list.empty() ? "" : "; ") += "forbidden: " + names_of(forbidden);
  if (!type.missing_kinds.empty())
    (list += list.empty() ? "" : "; ") +=
        "kinds that this build lacks: " + joined(type.missing_kinds);
  return list;
}

}  // namespace cyclecheck
