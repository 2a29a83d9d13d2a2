#include "probe/probe.h"

#include <algorithm>

#include "generate/generators.h"
#include "investigate/investigate.h"
#include "isolate/batch.h"
#include "isolate/sandbox.h"
#include "model/text.h"
#include "probe/questions.h"
#include "support/errors.h"

namespace cyclecheck {
namespace {

using model::Promise;
using model::Promises;
using Word = Answer::Word;

constexpr Seconds kMinimiseTime{30};
/// Without one of these, it is another rule that is broken.
constexpr std::array kAllowances = {Promise::Ephemerons, Promise::EntriesDieWithKeys,
                                    Promise::AutomaticIsFull, Promise::ReleasesAtOnce};

template <typename Term>
std::size_t index_of(Term term) {
  return static_cast<std::size_t>(term);
}

std::string on_one_line(model::Sequence sequence) {
  sequence.comment.clear();
  std::string text = replaced(print(sequence), "cyclecheck 1\n", "");
  while (contains(text, "\n    ")) text = replaced(text, "\n    ", "\n  ");
  text = replaced(replaced(replaced(text, "{\n  ", "{ "), "\n}", " }"), "\n  ", "; ");
  return replaced(text.substr(0, text.find_last_not_of('\n') + 1), "\n", "; ");
}

std::string reason_from(const Failure& failure) {
  return "subject: " + failure.subject + "\nmodel:   " + failure.model +
         (failure.divergence.empty() ? "" : "\nknown divergence " + failure.divergence);
}

bool is_refusal(const Failure& failure, const PermissionQuestion& question) {
  return failure.cause == question.refusal &&
         (failure.rule() != model::Rule::Crash || contains(failure.subject, "ABRT"));
}

class Prober {
 public:
  Prober(const SubjectType& type, const ProbeSettings& settings)
      : declared_(type), settings_(settings) {}

  ProbeResult run() && {
    result_.profile.forbidden = declared_.profile.forbidden;
    result_.profile.bounds = declared_.profile.bounds;
    for (const char* const text : core_questions()) {
      if (const std::optional<model::Sequence> sequence = runnable(text))
        keeps_core_rules(*sequence);
    }
    if (!result_.faults.empty()) return std::move(result_);
    ask(Promise::WaitsForDestructors);  // without which `this` may lead to freed memory
    for (std::size_t i = 0;
         i < index_of(Permission::LargeHeaps) && (declared_.supports & kDestructors) != 0; ++i)
      ask(static_cast<Permission>(i));
    for (std::size_t i = 0; i < index_of(Promise::LeaksNothing); ++i) {
      if (i != index_of(Promise::WaitsForDestructors)) ask(static_cast<Promise>(i));
    }
    ask_about_cost();
    ask_about_size();
    while (!try_random_sequences()) {
    }
    return std::move(result_);
  }

 private:
  SubjectType under(const Promises& waived) const {
    SubjectType type = declared_;
    type.profile = {waived, result_.profile.forbidden | broken_, result_.profile.bounds};
    return type;
  }

  std::optional<Failure> run_alone(const model::Sequence& sequence, const Promises& waived) const {
    return Sandbox(under(waived), settings_.timeout).run(print(sequence)).failure;
  }

  std::optional<model::Sequence> runnable(const char* text) const {
    const SubjectType type = under({});
    const std::vector<const NamedKind*> watchers = type.kinds.named(model::Op::Watcher);
    model::Sequence sequence =
        model::parse(watchers.empty() ? text : replaced(text, "KIND", watchers[0]->name));
    if (!unsupported_features(type, sequence).empty() || forbidden_uses(type, sequence).any())
      return std::nullopt;
    return sequence;
  }

  void record(const model::Sequence& sequence, const Failure& failure) {
    const auto is_same = [&](const ProbeFault& fault) {
      return fault.failure.cause_name() == failure.cause_name();
    };
    if (std::ranges::none_of(result_.faults, is_same))
      result_.faults.push_back({sequence, failure});
  }

  /// More collections follow, so that garbage which is never freed is not taken for garbage that is
  /// freed late.
  bool keeps_core_rules(model::Sequence sequence) {
    sequence.steps.insert(sequence.steps.end(), sequence.size(), {model::Op::Collect});
    const std::optional<Failure> failure = run_alone(sequence, Promises().set());
    if (failure) record(sequence, *failure);
    return !failure;
  }

  /// Nothing if the failure comes and goes whatever is waived.
  std::optional<Promise> promise_behind(const model::Sequence& sequence,
                                        const Failure& failure) const {
    if (failure.is_of_whole_run()) return failure.promise;
    const Promises& waived = result_.profile.waived;
    const auto helps = [&](Promise promise) {
      if (waived[index_of(promise)]) return false;
      const std::optional<Failure> still =
          run_alone(sequence, Promises(waived).set(index_of(promise)));
      return !still || still->position.moment > failure.position.moment;
    };
    if (const auto* const found = std::ranges::find_if(kAllowances, helps);
        found != kAllowances.end())
      return *found;
    if (failure.promise) return failure.promise;
    for (std::size_t i = 0; i < model::kPromiseCount; ++i) {
      if (helps(static_cast<Promise>(i))) return static_cast<Promise>(i);
    }
    return std::nullopt;
  }

  /// Raises the bound on the collections that old garbage may outlast, if a few more will do. So
  /// that garbage which is lost for good still shows, as many more collections follow.
  bool allow_more_collections(model::Sequence sequence) {
    constexpr std::uint64_t kMostCollections = 8;
    sequence.steps.insert(sequence.steps.end(), kMostCollections,
                          {.op = model::Op::Slice, .number = model::kMaxSliceWork});
    std::uint64_t& bound = result_.profile.bounds.collections;
    const std::uint64_t before = bound;
    while (++bound <= kMostCollections) {
      const std::optional<Failure> failure = run_alone(sequence, result_.profile.waived);
      if (!failure || failure->promise != Promise::SlicesFreeGarbage) return true;
    }
    bound = before;
    return false;
  }

  /// Waives promises until the sequence holds. False if no waiver can make it.
  bool learn_from(const model::Sequence& sequence) {
    std::optional<Failure> failure = run_alone(sequence, result_.profile.waived);
    if (failure && !failure->is_of_whole_run() && !keeps_core_rules(sequence)) return false;
    for (; failure; failure = run_alone(sequence, result_.profile.waived)) {
      if (failure->promise == Promise::SlicesFreeGarbage && allow_more_collections(sequence))
        continue;
      const std::optional<Promise> promise = promise_behind(sequence, *failure);
      if (!promise) record(sequence, *failure);
      if (!promise) return false;
      result_.profile.waived.set(index_of(*promise));
      result_.promises[index_of(*promise)] = {Word::No, on_one_line(sequence),
                                              reason_from(*failure)};
    }
    return true;
  }

  void ask(Promise promise) {
    Answer& answer = result_.promises[index_of(promise)];
    for (const char* const text : questions_about(promise)) {
      const std::optional<model::Sequence> sequence =
          applies(promise, declared_) ? runnable(text) : std::nullopt;
      if (!sequence || answer.word == Word::No || answer.word == Word::Broken) continue;
      if (!learn_from(*sequence))
        answer = {Word::Broken, text, "this breaks a core rule; see below"};
      if (answer.word == Word::NotApplicable) answer = {Word::Yes, on_one_line(*sequence)};
    }
    if (answer.word == Word::NotApplicable && !declared_.profile.claims(promise))
      result_.profile.waived.set(index_of(promise));
  }

  /// The answer that leaves no room for the permission; null if there is none.
  const Answer* obstacle_to(Permission permission) const {
    const Answer& before = permission == Permission::UsesThis
                               ? result_.promises[index_of(Promise::WaitsForDestructors)]
                               : result_.permissions[index_of(Permission::UsesThis)];
    const bool needs_this =
        permission == Permission::UsesThis || permission == Permission::Resurrects;
    return needs_this && before.word == Word::No ? &before : nullptr;
  }

  void ask(Permission permission) {
    const std::size_t index = index_of(permission);
    const bool is_forbidden = declared_.profile.forbidden[index];
    const bool may_withdraw = is_forbidden || !declared_.profile.stated_permissions[index];
    Answer& answer = result_.permissions[index];
    std::vector<PermissionQuestion> questions = questions_about(permission);
    // Allocating and writing are asked about first, since the other questions may need them.
    const Permissions withheld =
        (result_.profile.forbidden | broken_) &
        Permissions((1U << index_of(Permission::UsesThis)) - 1).reset(index);
    std::erase_if(questions, [&](const PermissionQuestion& question) {
      return (permissions_needed(model::parse(question.text)) & withheld).any();
    });
    if (questions.empty()) return;
    answer = is_forbidden
                 ? Answer{Word::No, questions[0].text, "this holds, but the profile forbids it"}
                 : Answer{Word::Yes, questions[0].text};
    if (const Answer* const obstacle = obstacle_to(permission);
        obstacle != nullptr && may_withdraw) {
      answer = *obstacle;
      result_.profile.forbidden.set(index);
      return;
    }
    for (const PermissionQuestion& question : questions) {
      const model::Sequence sequence = model::parse(question.text);
      const std::optional<Failure> failure = run_alone(sequence, Promises().set());
      if (!failure) continue;
      // What the subject itself knows as a bug is never taken for design.
      const bool is_design = failure->divergence.empty() &&
                             (is_forbidden || (may_withdraw && is_refusal(*failure, question)));
      answer = {is_design ? Word::No : Word::Broken, question.text, reason_from(*failure)};
      (is_design ? result_.profile.forbidden : broken_).set(index);
      if (!is_design) record(sequence, *failure);
      return;
    }
  }

  /// The larger workloads could take minutes on a collector whose work is not linear. What is not
  /// asked stays as it is declared.
  void ask_about_cost() {
    ask(Promise::LeaksNothing);
    ask(Promise::CollectsByItself);
    Sandbox sandbox(under(Promises().set()), settings_.timeout);
    if (sandbox.run("cyclecheck 2; repeat 1 scaled { a = object }").tally.has_counted_work) {
      ask(Promise::WorkIsLinear);
      ask(Promise::SlicesAreShort);
    }
    if (result_.promises[index_of(Promise::WorkIsLinear)].word != Word::No) {
      ask(Promise::CollectsBySize);
      ask(Promise::MemoryFollowsData);
    }
    for (std::size_t i = index_of(Promise::LeaksNothing); i < model::kPromiseCount; ++i) {
      if (result_.promises[i].word == Word::NotApplicable)
        result_.profile.waived[i] = declared_.profile.waived[i];
    }
  }

  /// A collector that recurses, or whose work is not linear, is not made for large heaps. That is
  /// a fault only if its profile says that it is.
  void ask_about_size() {
    const std::size_t index = index_of(Permission::LargeHeaps);
    if (declared_.has_own_process()) return;  // the generator keeps its heaps small anyway
    const bool is_stated = declared_.profile.stated_permissions[index];
    const char* const text = questions_about(Permission::LargeHeaps)[0].text;
    Answer& answer = result_.permissions[index] = {Word::No, text, "the profile forbids it"};
    if (is_stated && declared_.profile.forbidden[index]) return;
    const Answer& linear = result_.promises[index_of(Promise::WorkIsLinear)];
    if (!is_stated && linear.word != Word::Yes) {
      answer = linear.word == Word::No ? linear : Answer{};
      return;
    }
    const model::Sequence sequence = model::parse(text);
    const std::optional<Failure> failure = run_alone(sequence, Promises().set());
    answer = failure ? Answer{Word::No, text, reason_from(*failure)} : Answer{Word::Yes, text};
    if (failure && (is_stated || !contains(failure->subject, "stack-overflow"))) {
      answer.word = Word::Broken;
      record(sequence, *failure);
    }
    result_.profile.forbidden[index] = answer.word == Word::No;
  }

  /// False if they showed that a further promise is not kept, and so must be tried again.
  bool try_random_sequences() {
    const SubjectType type = under(result_.profile.waived);
    const Recipe recipe{type.vocabulary()};
    Batch batch{[&](std::uint64_t index) { return random_sequence(recipe, settings_.seed, index); },
                settings_.runs};
    batch.jobs = settings_.jobs;
    batch.timeout = settings_.timeout;
    const BatchResult ran = run_batch(type, batch);
    if (interrupted() && !ran.failure && result_.faults.empty()) throw Interrupted();
    result_.sequences = ran.tally.sequences;
    for (const auto& [name, seen] : ran.causes) result_.divergences.insert(name);
    if (!ran.failure) return true;

    const model::Sequence whole = *batch.source(ran.failed_index);
    if (!keeps_core_rules(whole)) return true;
    const Finding finding =
        investigate(type, settings_.timeout, whole, *ran.failure, kMinimiseTime, true);
    if (!finding.is_confirmed) record(whole, *ran.failure);
    return !finding.is_confirmed || !learn_from(model::parse(finding.text));
  }

  const SubjectType& declared_;
  const ProbeSettings& settings_;
  ProbeResult result_;
  Permissions broken_;  // they stay in the profile, and are not tried again
};

}  // namespace

ProbeResult probe(const SubjectType& type, const ProbeSettings& settings) {
  return Prober(type, settings).run();
}

}  // namespace cyclecheck
