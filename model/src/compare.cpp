// The rules on states: what must hold between steps.
#include <fmt/format.h>

#include <algorithm>

#include "model/describe.h"
#include "model/rules.h"
#include "model/text.h"

namespace model {
namespace {

std::string list(const std::vector<std::uint32_t>& numbers) {
  std::string text;
  for (const std::uint32_t number : numbers)
    text += (text.empty() ? "" : " ") + std::to_string(number);
  return text.empty() ? "none" : text;
}

std::string describe(const Totals& totals) {
  return fmt::format("{} live values, {} destructors, {} collections, {} values collected",
                     totals.live_values, totals.destructors, totals.collections, totals.collected);
}

/// Whether each member of `some` is in `others`. A null member of an object counts as missing.
bool is_subset(Kind kind, const std::vector<Member>& some, const std::vector<Member>& others) {
  return std::all_of(some.begin(), some.end(), [&](const Member& member) {
    return (kind == Kind::Object && member.value == Value{}) ||
           std::find(others.begin(), others.end(), member) != others.end();
  });
}

}  // namespace

std::vector<std::uint32_t> Referee::check_step() const {
  if (collecting()) {
    throw Violation{Cause::CollectionUnpaired, "left a collection unfinished",
                    "it ends within its step"};
  }
  std::vector<std::uint32_t> holders = heap_.holders();
  for (Id id = 0; id < heap_.nodes.size(); ++id) {
    if (heap_.nodes[id].alive() || holders[id] == 0) continue;
    const std::vector<Id> all = heap_.select([&](Id) { return true; });
    throw Violation{Cause::FreedHeld,
                    "freed " + describe(heap_, heap_.value_of(id)),
                    "something still points at it: " + path_to(heap_, id, all),
                    {id}};
  }
  const std::vector<Id> late = heap_.select([&](Id id) { return holders[id] == 0; });
  if (!late.empty()) {
    throw Violation{Cause::UnheldUnfreed, "ended the step without freeing " + describe(heap_, late),
                    "no holder is left", late};
  }
  return holders;
}

void Referee::check_variable(std::uint32_t variable, Value seen) const {
  const Value expected = heap_.globals[variable];
  if (seen == expected) return;
  const std::string& name = heap_.sequence().globals[variable];
  throw Violation{Cause::WrongContents, fmt::format("{} holds {}", name, describe(heap_, seen)),
                  fmt::format("{} holds {}", name, describe(heap_, expected)),
                  expected.is_node() ? std::vector{expected.id()} : std::vector<Id>{}};
}

void Referee::check_members(Id id, const std::vector<Member>& seen) const {
  const Node& node = heap_.nodes[id];
  const auto fail = [&](const std::string& subject, const std::string& model) {
    const std::string name = describe(heap_, heap_.value_of(id));
    const bool is_weak = node.kind == Kind::WeakRef || node.kind == Kind::WeakMap;
    throw Violation{
        is_weak ? Cause::WrongWeakValue : Cause::WrongContents, name + subject, name + model, {id}};
  };
  if (node.kind == Kind::WeakRef) {
    const Value target = seen.empty() ? Value{} : seen[0].value;
    if (target == node.target) return;
    fail(" gives " + describe(heap_, target), " gives " + describe(heap_, node.target));
  }
  if (seen == node.members) return;
  const bool is_ordered = node.kind != Kind::Object && node.kind != Kind::WeakMap;
  if (is_ordered || !is_subset(node.kind, seen, node.members) ||
      !is_subset(node.kind, node.members, seen)) {
    fail(" holds " + describe_members(heap_, node, seen),
         " holds " + describe_members(heap_, node, node.members));
  }
}

void Referee::check_count(Id id, std::uint64_t seen, std::uint32_t holders) const {
  if (seen == holders) return;
  throw Violation{Cause::WrongCount,
                  fmt::format("{} has a count of {}", describe(heap_, heap_.value_of(id)), seen),
                  fmt::format("it has {} holder{}", holders, holders == 1 ? "" : "s"),
                  {id}};
}

void Referee::check_totals(const Totals& seen) const {
  if (seen == totals_) return;
  throw Violation{Cause::WrongTotals, "its statistics say " + describe(seen),
                  "its events come to " + describe(totals_)};
}

void Referee::check_expectation(const Statement& statement) const {
  std::string found;
  if (statement.op == Op::ExpectRefcount) {
    const Value value = heap_.slot(statement.places[0]).value_or(Value{});
    const std::uint32_t count = value.is_node() ? heap_.holders()[value.id()] : 0;
    if (count == statement.number) return;
    found = fmt::format("the count is {}", count);
  } else {
    const bool asks_alive = statement.op == Op::ExpectObjects;
    std::vector<std::uint32_t> numbers = asks_alive ? std::vector<std::uint32_t>() : destructed_;
    for (const Node& node : heap_.nodes) {
      if (asks_alive && node.alive() && node.kind == Kind::Object) numbers.push_back(node.number);
    }
    std::sort(numbers.begin(), numbers.end());
    if (numbers == statement.objects) return;
    found = (asks_alive ? "objects not yet freed: " : "objects destructed: ") + list(numbers);
  }
  throw Violation{Cause::Unexpected, found,
                  "agrees, but the line says " + print(heap_.sequence(), statement)};
}

void Referee::check_empty() const {
  const std::vector<Id> left = heap_.select([&](Id) { return true; });
  if (left.empty()) return;
  throw Violation{Cause::LeftAtShutdown, "shut down, and left " + describe(heap_, left),
                  "shutdown frees everything", left};
}

}  // namespace model
