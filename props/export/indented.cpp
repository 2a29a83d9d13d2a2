#include "export/indented.h"

#include <fmt/format.h>

#include "support/text.h"

namespace cyclecheck {
namespace {

std::string global_name(const model::Sequence& sequence, std::size_t index) {
  const std::string& name = sequence.globals[index];
  return name.size() == 1 && name[0] >= 'a' && name[0] <= 'z' ? name
                                                              : fmt::format("global{}", index);
}

std::vector<std::string> numbered(const char* stem, std::size_t count) {
  std::vector<std::string> names(count);
  for (std::size_t i = 0; i < count; ++i) names[i] = stem + std::to_string(i);
  return names;
}

}  // namespace

std::vector<std::string> IndentedDialect::global_names(const model::Sequence& sequence) {
  std::vector<std::string> names(sequence.globals.size());
  for (std::size_t i = 0; i < names.size(); ++i) names[i] = global_name(sequence, i);
  return names;
}

std::vector<std::string> IndentedDialect::local_names(const model::Sequence& sequence) {
  return numbered("local", sequence.locals.size());
}

std::vector<std::string> IndentedDialect::field_names(const model::Sequence& sequence) {
  return numbered("edge", sequence.keys.size());
}

std::string IndentedDialect::routine_name(Role role) {
  return fmt::format("{}{}", role.is_destructor ? "destructor" : "call", role.routine + 1);
}

std::string IndentedDialect::comment(std::string_view text) const {
  return replaced(indented(printable(text), "# "), "# \n", "#\n");
}

std::string IndentedDialect::choice(const std::vector<Translation>& branches) const {
  std::string code;
  for (const Translation& branch : branches)
    code += fmt::format("{}if {}:\n{}{}", code.empty() ? "" : "\nel", branch.guard, indent(),
                        branch.code);
  return code;
}

std::string IndentedDialect::expression(const model::Heap& heap, const model::Place& place,
                                        std::vector<std::string>& guards) const {
  if (place.depth != 0) {
    const std::string holder = expression(heap, place.parent(), guards);
    if (holder != "this") guards.push_back(is_kind(holder, model::Kind::Object));
    return fmt::format("{}.edge{}", holder, place.path().back());
  }
  if (place.scope == model::Scope::This) return heap.slot(place)->is_node() ? "this" : null();
  if (place.scope == model::Scope::Local) return fmt::format("local{}", place.variable);
  return global_name(heap.sequence(), place.variable);
}

Translation IndentedDialect::translate(const model::Heap& heap,
                                       const model::Statement& statement) const {
  using enum model::Op;
  std::vector<std::string> guards;
  std::vector<std::string> places;
  for (const model::Place& place : statement.operands())
    places.push_back(expression(heap, place, guards));
  if (statement.op == WeakRef || statement.op == Deref)
    guards.push_back(
        is_kind(places[1], statement.op == Deref ? model::Kind::WeakRef : model::Kind::Object));
  const auto code = [&]() -> std::string {
    switch (statement.op) {
      case Null:
      case Unset: return places[0] + " = " + null();
      case Object: return places[0] + " = make(" + class_for(statement.routine) + ")";
      case Copy: return places[0] + " = " + places[1];
      case WeakRef: return places[0] + " = weakref.ref(" + places[1] + ")";
      case Deref: return places[0] + " = " + places[1] + "()";
      case Collect: return "collect()";
      case Call: return routine_name({statement.routine, false}) + "()";
      case ExpectObjects: return "expect_alive(" + number_list(statement.objects) + ")";
      case ExpectDestructed: return "expect_destructed(" + number_list(statement.objects) + ")";
      default: return "";
    }
  };
  return {code(), joined(guards, " and ")};
}

std::string IndentedDialect::judge_target(const model::Heap& heap, const model::Place& place,
                                          const std::string& list) const {
  std::vector<std::string> guards;
  return "judge_target(" + expression(heap, place, guards) + "(), " + list + ")";
}

}  // namespace cyclecheck
