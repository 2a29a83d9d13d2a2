#include "subjects/known/excuses.h"

#include "lockstep/run.h"

namespace cyclecheck {
namespace {

bool share_any(const Ids& some, const Ids& others) {
  return std::ranges::any_of(some, [&](model::Id id) { return others.contains(id); });
}

}  // namespace

Excuses::Excuses(const std::vector<const KnownBug*>& bugs, Damage& damage) : damage_(damage) {
  damage_.leaker = nullptr;
  for (const KnownBug* const bug : bugs)
    followed_.emplace_back(Followed{*bug, bug->follow()}).match->history = &history_;
}

template <typename Member, typename... Arguments>
void Excuses::tell(Member member, Arguments&&... arguments) {
  for (const Followed& each : followed_) {
    (*each.match.*member)(arguments...);
    has_met_a_bug_ = has_met_a_bug_ || !each.match->touched.empty();
    damage_.is_memory_unsound = damage_.is_memory_unsound || each.match->is_corrupt;
    if (!each.match->touched.empty() && (each.bug.causes & kUncollected) == kUncollected)
      damage_.leaker = &each.bug;
  }
}

void Excuses::statement_started(const Scene& scene, const model::Statement& statement) {
  history_.statement_started(scene, statement);
  tell(&Listener::statement_started, scene, statement);
}

void Excuses::statement_finished(const Scene& scene, const model::Statement& statement) {
  tell(&Listener::statement_finished, scene, statement);
  history_.statement_finished(scene, statement);
}

void Excuses::applied(const Scene& scene, const model::Statement& statement,
                      const model::Effect& effect) {
  for (Followed& each : followed_) {
    BugMatch& match = *each.match;
    for (const model::Id id : effect.created) {
      match.touched.erase(id);  // it has the place of a value that is freed
      if (match.is_corrupt) each.made_since_corrupt.insert(id);
    }
    // What goes into a touched container, or under a touched key, may go astray with it.
    const Running& now = history_.running.back();
    if (now.op == model::Op::Attach && !effect.did_nothing &&
        share_any(now.operands, match.touched))
      match.touch(scene.heap, nodes_among({now.source}));
    if (!share_any(now.containers, match.touched)) continue;
    match.touch(scene.heap, nodes_among({effect.stored}));
    match.touch(scene.heap, {effect.created.begin(), effect.created.end()});
  }
  tell(&Listener::applied, scene, statement, effect);
}

void Excuses::event(const Scene& scene, Event event, model::Value value) {
  // To follow a pass takes walks. While the driver is ahead, none is judged and no routine runs.
  if (scene.is_subject_ahead && starts_pass(event)) return;
  history_.event(scene, event, value);
  tell(&Listener::event, scene, event, value);
}

void Excuses::pass_ended(const Scene& scene) {
  if (!scene.is_subject_ahead) tell(&Listener::pass_ended, scene);
}

void Excuses::failed(const Scene& scene, Failure& failure, const Tally& tally) {
  if (failure.cause == model::Cause::Crashed && scene.collection == nullptr &&
      history_.may_collect_by_itself(scene.heap))
    tell(&BugMatch::may_have_crashed_collecting, scene);
  tell(&Listener::failed, scene, failure, tally);
  if (const char* const name = bug_behind(scene, failure)) failure.divergence = name;
}

/// The bug that has touched most of the failure's values, if between them the bugs have touched
/// all. A failure that names no value needs unsound memory, or a statement that uses a touched one.
const char* Excuses::bug_behind(const Scene& scene, const Failure& failure) const {
  const CauseSet cause = cause_set({failure.cause});
  Ids unexplained(failure.values.begin(), failure.values.end());
  std::pair<std::size_t, const char*> best = {0, nullptr};
  for (const Followed& each : followed_) {
    if ((each.bug.causes & cause) == 0) continue;
    Ids touched = each.match->touched;
    // A driver reports each free once, unless its own memory is damaged.
    if (failure.values.empty() ||
        (each.match->is_corrupt && failure.cause == model::Cause::FreedTwice)) {
      const Running* const now = history_.running.empty() ? nullptr : &history_.running.back();
      if (each.match->is_corrupt || (now != nullptr && (share_any(now->containers, touched) ||
                                                        share_any(now->operands, touched))))
        return each.bug.name;
      continue;
    }
    if ((cause & kFreedInUse) != 0)
      touched.insert(each.made_since_corrupt.begin(), each.made_since_corrupt.end());
    touched = with_dependants(scene.heap, touched);
    std::size_t count = 0;
    for (const model::Id id : failure.values) {
      count += touched.count(id);
      if (touched.contains(id)) unexplained.erase(id);
    }
    if (count > best.first) best = {count, each.bug.name};
  }
  return unexplained.empty() ? best.second : nullptr;
}

std::string bug_behind_cost(const std::vector<const KnownBug*>& bugs, const Damage& damage,
                            const Failure& failure, const Tally& tally) {
  if (failure.cause == model::Cause::MemoryLeaked && damage.leaker != nullptr)
    return damage.leaker->name;
  const auto found = std::ranges::find_if(bugs, [&](const KnownBug* bug) {
    return (bug->causes & cause_set({failure.cause})) != 0 && bug->follow()->explains_cost(tally);
  });
  return found == bugs.end() ? "" : (*found)->name;
}

std::function<bool(const model::Sequence&)> meets_any_of(std::vector<const KnownBug*> bugs,
                                                         SubjectType stand_in) {
  if (bugs.empty()) return {};
  return [bugs = std::move(bugs), type = std::move(stand_in)](const model::Sequence& sequence) {
    Damage damage;
    Excuses excuses(bugs, damage);
    run_once(type, sequence, {&excuses});
    return excuses.has_met_a_bug();
  };
}

}  // namespace cyclecheck
