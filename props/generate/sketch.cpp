#include "generate/sketch.h"

#include <algorithm>
#include <utility>

namespace cyclecheck {
namespace {

using model::Id;
using model::Scope;

constexpr std::size_t kDeepestSite = 3;
constexpr std::size_t kMostSites = 40;

}  // namespace

void Sketch::play(const model::Statement& statement) {
  if (interpreter_.is_at_top_level()) {
    interpreter_.refuel(std::min(sequence_.fuel, kFuel));
    heap_.forget_freed();
  }
  interpreter_.run(statement);
}

void Sketch::shut_down() {
  for (std::size_t i = 0; i < heap_.globals.size(); ++i) play(unset_of(Scope::Global, i));
  play({model::Op::Collect});
}

std::uint32_t Sketch::perform(const model::Statement& statement) {
  sites_are_current_ = false;
  work_ += 1 + heap_.nodes.size();
  heap_.index = interpreter_.index();
  if (statement.op == model::Op::Collect) {
    collect();
  } else if (!heap_.apply(statement).dropped.empty()) {
    free_unheld();
  }
  return 0;
}

void Sketch::enter_call() {
  heap_.enter({});
  sites_are_current_ = false;
}

void Sketch::leave_call() {
  heap_.leave();
  sites_are_current_ = false;
}

std::optional<std::uint32_t> Sketch::run_body(std::uint32_t routine) {
  if (write_body_(routine)) return 0;
  // By index and by value, since routines written meanwhile move this one.
  for (std::size_t i = 0; i < sequence_.routines[routine].body.size(); ++i) {
    const model::Statement statement = sequence_.routines[routine].body[i];
    if (const std::uint32_t thrown = interpreter_.run(statement); thrown != 0) return thrown;
  }
  return 0;
}

void Sketch::destruct(Id id) {
  heap_.nodes[id].destructed = true;
  heap_.enter(heap_.value_of(id));
  sites_are_current_ = false;
  interpreter_.run_routine(heap_.nodes[id].routine, true);
  leave_call();
}

void Sketch::free_unheld() {
  for (bool again = true; again;) {
    again = false;
    const std::vector<std::uint32_t> holders = heap_.holders();
    for (Id id = 0; id < holders.size(); ++id) {
      if (!heap_.nodes[id].alive() || holders[id] != 0) continue;
      if (heap_.nodes[id].pending()) {
        destruct(id);
        again = true;
        break;  // the destructor has put `holders` out of date
      }
      again |= !heap_.free(id).empty();
    }
  }
  sites_are_current_ = false;
}

void Sketch::collect() {
  if (std::exchange(collecting_, true)) return;
  const auto is_pending = [&](Id id) { return heap_.nodes[id].pending(); };
  const std::vector<bool> live = heap_.reachable();
  for (const Id id : heap_.select([&](Id node) { return !live[node]; })) {
    if (is_pending(id)) destruct(id);
  }
  const std::vector<bool> spared = heap_.reachable(heap_.select(is_pending));
  for (const Id id : heap_.select([&](Id node) { return !spared[node]; })) heap_.free(id);
  collecting_ = false;
  free_unheld();
}

const std::vector<Site>& Sketch::sites() {
  if (std::exchange(sites_are_current_, true)) return sites_;
  sites_.clear();
  const auto add_variables = [&](Scope scope, const std::vector<model::Value>& values) {
    for (std::uint32_t i = 0; i < values.size(); ++i)
      sites_.push_back({{scope, 0, i}, heap_.deref(values[i])});
  };
  if (!heap_.frames.empty()) {
    if (heap_.frames.back().self.is_node())
      sites_.push_back({{Scope::This}, heap_.frames.back().self});
    add_variables(Scope::Local, heap_.frames.back().locals);
  }
  add_variables(Scope::Global, heap_.globals);
  for (std::size_t i = 0; i < sites_.size() && sites_.size() < kMostSites; ++i) {
    const Site site = sites_[i];
    if (!site.value.is_node() || !site.value.takes_keys() || site.place.depth == kDeepestSite ||
        heap_.nodes[site.value.id()].made_by == model::Op::Frame)
      continue;
    for (const model::Member& member : heap_.nodes[site.value.id()].members) {
      if (sites_.size() >= 2 * kMostSites) break;
      if (member.key >= model::kFirstNumber) continue;
      sites_.push_back({site.place.child(static_cast<model::WrittenKey>(member.key)),
                        heap_.deref(member.value)});
    }
  }
  return sites_;
}

}  // namespace cyclecheck
