#include "subjects/nim/dialect.h"

#include <fmt/format.h>

#include "cyclecheck/subject.h"
#include "export/indented.h"
#include "subjects/nim/helpers_source.h"
#include "support/text.h"

namespace cyclecheck {
namespace {

class NimDialect final : public IndentedDialect {
  const char* title() const override { return "Nim"; }
  std::uint32_t supports() const override { return kDestructors; }
  const char* null() const override { return "nil"; }
  const char* indent() const override { return "  "; }
  std::string is_kind(const std::string& value, model::Kind /*kind*/) const override {
    return value + " != nil";
  }
  std::string loop(std::int64_t turns, std::size_t /*depth*/,
                   const std::string& body) const override {
    return fmt::format("for _ in 1 .. {}:\n{}{}discard", turns, indented(body, indent()), indent());
  }
  std::string class_for(std::uint32_t routine) const override {
    return routine == model::kNoRoutine ? "0" : std::to_string(routine + 1);
  }

  static std::string declared(const char* keyword, const std::vector<std::string>& names) {
    return names.empty() ? "" : keyword + joined(names) + ": Node\n";
  }

  static std::string heading(Role role) {
    return "proc " + routine_name(role) + (role.is_destructor() ? "(this: Node)" : "()");
  }

  // Nim needs each name declared before it is used, so the helpers come before the case.
  std::string program(const Outline& outline, bool /*counts_weak_references*/) const override {
    const model::Sequence& sequence = outline.sequence;
    std::string text = kNimHelpers;
    text += fmt::format(
        "\n# The case.\n\ntype\n  Node = ref NodeObject\n  NodeObject = object\n    number, "
        "routine: int\n{}\n"
        "proc `=destroy`(node: var NodeObject)\n",
        declared("    ", field_names(sequence)));
    std::string destructors;
    for (const Outline::Routine& routine : outline.routines) {
      text += heading(routine.role) + "\n";
      if (!routine.role.is_destructor()) continue;
      destructors += fmt::format(
          "  if node.routine == {}:\n    destructing(node.number)\n    {}(cast[Node](addr node))\n",
          class_for(routine.role.routine), routine_name(routine.role));
    }
    text += "\nproc `=destroy`(node: var NodeObject) =\n" + destructors + "  freed(node.number)\n";
    for (const std::string& field : field_names(sequence))
      text += "  `=destroy`(node." + field + ")\n";
    text += "\nproc make(routine: int): Node = Node(number: made(), routine: routine)\n\n" +
            declared("var ", global_names(sequence));
    for (const Outline::Routine& routine : outline.routines) {
      text += "\n" + heading(routine.role) + " =\n" +
              indented(routine.entry + declared("var ", local_names(sequence)) +
                           routine.parts[0].lines + routine.ending + "return\n",
                       indent());
    }
    return text + "\nproc main() =\n" + indented(outline.steps, indent()) + "\nmain()\n";
  }
};

}  // namespace

const Dialect& nim_dialect() {
  static const NimDialect dialect;
  return dialect;
}

}  // namespace cyclecheck
