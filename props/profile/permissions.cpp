#include "profile/permissions.h"

#include <algorithm>
#include <array>
#include <vector>

namespace cyclecheck {
namespace {

struct Wording {
  const char* name;
  const char* meaning;
};

constexpr std::array<Wording, kPermissionCount> kWordings = {{
    {"destructor-allocates", "a destructor may make new values"},
    {"destructor-writes", "a destructor may change the members of a value"},
    {"destructor-uses-this", "a destructor may read and write through `this`"},
    {"destructor-resurrects",
     "a destructor may keep what it reaches through `this` or a weak reference"},
    {"destructor-collects", "a destructor may ask for a collection"},
    {"destructor-makes-mortals", "a destructor may make objects that have destructors"},
    {"large-heaps", "a repeat may make over 1,100 turns, and so as long a chain"},
}};

/// The routines that are destructors, callbacks or frames, and those that they call.
std::vector<std::uint32_t> routines_in_destructors(const model::Sequence& sequence) {
  std::vector<std::uint32_t> found;
  std::vector<bool> is_found(sequence.routines.size());
  const auto add = [&](const model::Statement& statement) {
    if (statement.routine == model::kNoRoutine || is_found[statement.routine]) return;
    is_found[statement.routine] = true;
    found.push_back(statement.routine);
  };
  for_each_statement(sequence, [&](const model::Statement& statement) {
    if (statement.op != model::Op::Call) add(statement);
  });
  for (std::size_t next = 0; next < found.size();)
    for_each_statement_within(sequence.routines[found[next++]].body, add);
  return found;
}

}  // namespace

const char* name_of(Permission permission) {
  return kWordings[static_cast<std::size_t>(permission)].name;
}

const char* meaning_of(Permission permission) {
  return kWordings[static_cast<std::size_t>(permission)].meaning;
}

Permissions needed_in_destructor(const model::Statement& statement) {
  using enum model::Op;
  Permissions needed;
  const auto need = [&](Permission permission, bool does) {
    needed[static_cast<std::size_t>(permission)] = does && !is_query(statement.op);
  };
  const auto is_under_this = [](const model::Place& place) {
    return place.scope == model::Scope::This;
  };
  const std::span<const model::Place> places = statement.operands();
  // A weak reference to `this` keeps nothing by itself; following it does.
  const bool keeps_operand = statement.op == Copy || statement.op == Bind ||
                             statement.op == Lookup || statement.op == Attach ||
                             statement.op == Sealed || statement.op == DuringStore;
  const auto is_member = [](const model::Place& place) {  // as a frame's local is
    return place.depth != 0 || place.scope == model::Scope::Local;
  };
  need(Permission::Allocates, allocates(statement.op));
  need(Permission::Writes,
       statement.op == Attach || statement.op == Detach || statement.appends ||
           std::ranges::any_of(places.first(written_count(statement.op)), is_member));
  need(Permission::UsesThis, std::ranges::any_of(places, is_under_this));
  need(Permission::Resurrects,
       statement.op == Deref ||
           (keeps_operand && std::ranges::any_of(places.subspan(1), is_under_this)));
  need(Permission::Collects, collects(statement.op));
  need(Permission::MakesMortals, statement.op != Call && statement.routine != model::kNoRoutine);
  return needed;
}

Permissions permissions_needed(const model::Sequence& sequence) {
  Permissions needed;
  for (const std::uint32_t routine : routines_in_destructors(sequence)) {
    for_each_statement_within(
        sequence.routines[routine].body,
        [&](const model::Statement& statement) { needed |= needed_in_destructor(statement); });
  }
  needed[static_cast<std::size_t>(Permission::LargeHeaps)] =
      most_turns(sequence) > kMostPlainTurns && !is_workload(sequence);
  return needed;
}

void confine(model::Sequence& sequence, Permissions forbidden) {
  if (forbidden.none()) return;
  std::size_t removed = 0;
  const auto remove = [&](model::Block& block) {
    removed += std::erase_if(block, [&](const model::Statement& statement) {
      return (needed_in_destructor(statement) & forbidden).any();
    });
  };
  for (const std::uint32_t routine : routines_in_destructors(sequence))
    for_each_block_within(sequence.routines[routine].body, remove);
  if (removed == 0) return;
  drop_unused_routines(sequence);
  normalise(sequence);
}

}  // namespace cyclecheck
