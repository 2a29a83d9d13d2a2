#include "model/compare.h"

#include <fmt/ranges.h>

#include <algorithm>

#include "model/describe.h"
#include "model/text.h"
#include "model/violation.h"

namespace model {
namespace {

std::string describe(const Totals& totals) {
  return fmt::format("{} live values, {} destructors, {} collections, {} values collected",
                     totals.live_values, totals.destructors, totals.collections, totals.collected);
}

/// In any order. A null member of an object counts as missing.
bool has_same_members(const Node& node, std::vector<Member>& seen) {
  const auto counts = [&](const Member& member) {
    return node.kind != Kind::Object || member.value != Value{};
  };
  const auto is_right = [&](const Member& member) {
    const Member* const expected = find(node, member.key);
    return !counts(member) || (expected != nullptr && *expected == member);
  };
  if (!std::ranges::is_sorted(seen, {}, &Member::key)) std::ranges::sort(seen, {}, &Member::key);
  seen.erase(std::unique(seen.begin(), seen.end()), seen.end());
  return std::ranges::all_of(seen, is_right) &&
         std::ranges::count_if(seen, counts) == std::ranges::count_if(node.members, counts);
}

}  // namespace

void compare_variable(const Heap& heap, std::uint32_t variable, Value seen) {
  const Value expected = heap.globals[variable];
  if (seen == expected) return;
  const std::string& name = heap.sequence().globals[variable];
  throw Violation{Cause::WrongContents, fmt::format("{} holds {}", name, describe(heap, seen)),
                  fmt::format("{} holds {}", name, describe(heap, expected)),
                  expected.is_node() ? std::vector{expected.id()} : std::vector<Id>{}};
}

void compare_members(const Heap& heap, Id id, std::vector<Member>& seen) {
  const Node& node = heap.nodes[id];
  const auto fail = [&](const std::string& subject, const std::string& model) {
    const std::string name = describe(heap, heap.value_of(id));
    const bool is_weak = node.kind == Kind::WeakMap;
    throw Violation{
        is_weak ? Cause::WrongWeakValue : Cause::WrongContents, name + subject, name + model, {id}};
  };
  if (std::ranges::equal(seen, node.members)) return;
  const bool is_ordered = node.kind != Kind::Object && node.kind != Kind::WeakMap;
  if (is_ordered || !has_same_members(node, seen)) {
    const std::vector<Member> expected(node.members.begin(), node.members.end());
    // Of a long list, only the part where the two begin to differ.
    const auto same =
        static_cast<std::size_t>(std::ranges::mismatch(seen, expected).in1 - seen.begin());
    fail(" holds " + describe_members(heap, node, seen, same),
         " holds " + describe_members(heap, node, expected, same));
  }
}

void compare_count(const Heap& heap, Id id, std::uint64_t seen, std::uint32_t holders,
                   std::uint32_t sure_holders) {
  if (sure_holders <= seen && seen <= holders) return;
  throw Violation{
      Cause::WrongCount,
      fmt::format("{} has a count of {}", describe(heap, id), seen),
      fmt::format("it has {} holder{}{}", holders, holders == 1 ? "" : "s",
                  sure_holders == holders ? "" : fmt::format(", {} of them live", sure_holders)),
      {id}};
}

void compare_totals(const Totals& seen, const Totals& heard) {
  if (seen == heard) return;
  throw Violation{Cause::WrongTotals, "its statistics say " + describe(seen),
                  "its events come to " + describe(heard)};
}

void check_expectation(const Heap& heap, const History& history, const Statement& statement) {
  std::string found;
  if (statement.op == Op::ExpectCollected) {
    if (history.collected == static_cast<std::uint64_t>(statement.number)) return;
    found = fmt::format("the latest collection freed {}", history.collected);
  } else if (statement.op == Op::ExpectRefcount) {
    const Value value = heap.slot(statement.places[0]).value_or(Value{});
    const std::uint32_t count = value.is_node() ? heap.holders_of(value.id()) : 0;
    if (count == statement.number) return;
    found = fmt::format("the count is {}", count);
  } else {
    const bool asks_alive = statement.op == Op::ExpectObjects;
    const std::set<std::uint32_t>& numbers = asks_alive ? history.unfreed : history.destructed;
    if (std::ranges::equal(numbers, statement.objects)) return;
    found = (asks_alive ? "objects not yet freed: " : "objects destructed: ") +
            (numbers.empty() ? "none" : fmt::to_string(fmt::join(numbers, " ")));
  }
  throw Violation{Cause::Unexpected, found,
                  "agrees, but the line says " + print(heap.sequence(), statement)};
}

}  // namespace model
