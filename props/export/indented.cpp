#include "export/indented.h"

#include <fmt/format.h>

#include <array>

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
  constexpr std::array kStems = {"call", "destructor", "Frame"};
  return fmt::format("{}{}", kStems[static_cast<std::size_t>(role.form)], role.routine + 1);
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

std::string IndentedDialect::as_object(const model::Heap& heap, const model::Place& place,
                                       std::vector<std::string>& guards) const {
  std::string object = expression(heap, place, guards);
  const std::string kind = class_of_kind(heap, place);
  if (!kind.empty()) {
    guards.push_back(fmt::format("kind_of({}) is {}", object, kind));
  } else if (object != "this" || !heap.sequence().kinds.empty()) {
    guards.push_back(is_kind(object, model::Kind::Object));
  }
  return object;
}

std::string IndentedDialect::expression(const model::Heap& heap, const model::Place& place,
                                        std::vector<std::string>& guards) const {
  const model::Sequence& sequence = heap.sequence();
  if (place.depth != 0) {
    const std::string holder = as_object(heap, place.parent(), guards);
    const std::string kind = class_of_kind(heap, place.parent());
    const std::uint32_t key = place.path().back();
    if (kind.empty()) return fmt::format("{}.edge{}", holder, key);
    if (heap.nodes[heap.read(place.parent())->id()].made_by != model::Op::Sealed)
      return fmt::format("{}.get({}, {})", kind, holder, key);
    return sequence.keys[key] == "0" ? fmt::format("{}.get({})", kind, holder) : null();
  }
  if (place.scope == model::Scope::This) return heap.slot(place)->is_node() ? "this" : null();
  if (place.scope == model::Scope::Global) return global_name(sequence, place.variable);
  return fmt::format("{}local{}", sequence.kinds.empty() ? "" : "scope.", place.variable);
}

std::string IndentedDialect::store(const model::Heap& heap, const model::Place& place,
                                   const std::string& value,
                                   std::vector<std::string>& guards) const {
  const std::string kind = place.depth == 0 ? "" : class_of_kind(heap, place.parent());
  if (kind.empty()) return expression(heap, place, guards) + " = " + value;
  return fmt::format("{}.put({}, {}, {})", kind, as_object(heap, place.parent(), guards),
                     place.path().back(), value);
}

Translation IndentedDialect::translate(const model::Heap& heap,
                                       const model::Statement& statement) const {
  using enum model::Op;
  std::vector<std::string> guards;
  const std::string kind = class_of_kind(heap.sequence(), statement.kind);
  const auto at = [&](std::size_t i) { return expression(heap, statement.places[i], guards); };
  const auto object_at = [&](std::size_t i) {
    return as_object(heap, statement.places[i], guards);
  };
  const auto put = [&](const std::string& value) {
    return store(heap, statement.places[0], value, guards);
  };
  const auto make = [&](const char* method, const std::string& arguments) {
    return put(fmt::format("made({0}, {0}.{1}({2}))", kind, method, arguments));
  };
  const auto routine = [&](Role::Form form) { return routine_name({statement.routine, form}); };
  const auto code = [&]() -> std::string {
    switch (statement.op) {
      case Null:
      case Unset: return put(null());
      case Object: return put("make(" + class_for(statement.routine) + ")");
      case Copy: return put(at(1));
      case WeakRef: return put("weakref.ref(" + object_at(1) + ")");
      case Deref: {
        const std::string weak = at(1);
        guards.push_back(is_kind(weak, model::Kind::WeakRef));
        return put(weak + "()");
      }
      case Holder:
        return make("make", fmt::format("{}, new_mark(), {}",
                                        statement.routine == model::kNoRoutine
                                            ? kind + ".BASE"
                                            : class_for(statement.routine) + kind,
                                        heap.sequence().keys.size()));
      case Sealed: return make("make", "new_mark(), " + at(1));
      case Frame: return make("make", "new_mark(), " + routine(Role::Form::Frame) + "()");
      case Watcher:
        return make("watch",
                    "new_mark(), " + object_at(1) + ", " + routine(Role::Form::Destructor));
      case During: return fmt::format("hand.append({}); during({}, block)", at(0), kind);
      case DuringStore: {
        const std::string source = at(1);
        return fmt::format("hand.append({}); {}; during({}, block)", source, put("hand[-1]"), kind);
      }
      case Resume: return "resume(" + at(0) + ")";
      case Collect: return "collect()";
      case CollectPart: return "collect_part(" + kind + ")";
      case Call: return routine(Role::Form::Call) + "()";
      case ExpectObjects: return "expect_alive(" + number_list(statement.objects) + ")";
      case ExpectDestructed: return "expect_destructed(" + number_list(statement.objects) + ")";
      default: return "";
    }
  }();
  return {code, joined(guards, " and ")};
}

std::string IndentedDialect::judge_target(const model::Heap& heap, const model::Place& place,
                                          const std::string& list) const {
  std::vector<std::string> guards;
  return "judge_target(" + expression(heap, place, guards) + "(), " + list + ")";
}

}  // namespace cyclecheck
