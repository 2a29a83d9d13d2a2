#include "subjects/python/dialect.h"

#include <fmt/format.h>

#include "cyclecheck/subject.h"
#include "export/indented.h"
#include "export/paragraphs.h"
#include "subjects/python/helpers_source.h"
#include "subjects/python/kinds_source.h"
#include "support/text.h"

namespace cyclecheck {
namespace {

class PythonDialect final : public IndentedDialect {
  const char* title() const override { return "Python"; }
  std::uint32_t supports() const override {
    return kDestructors | kWeakReferences | kAutomaticCollection;
  }
  std::string kinds() const override { return kPythonKinds; }
  const char* null() const override { return "None"; }
  const char* indent() const override { return "    "; }
  std::string is_kind(const std::string& value, model::Kind kind) const override {
    return kind == model::Kind::Object ? "isinstance(" + value + ", Node)"
                                       : "type(" + value + ") is weakref.ref";
  }
  std::string loop(std::int64_t turns, std::size_t /*depth*/,
                   const std::string& body) const override {
    return fmt::format("for _ in range({}):\n{}{}pass", turns, indented(body, indent()), indent());
  }
  std::string class_for(std::uint32_t routine) const override {
    return routine == model::kNoRoutine ? "Plain" : fmt::format("Mortal{}", routine + 1);
  }

  /// Each name, set to None.
  static std::string cleared(const std::vector<std::string>& names) {
    return names.empty() ? "" : joined(names, " = ") + " = None\n";
  }

  static std::string uses_globals(const model::Sequence& sequence) {
    return sequence.globals.empty() ? "" : "global " + joined(global_names(sequence)) + "\n";
  }

  std::string block(const model::Sequence& sequence, bool /*is_in_routine*/,
                    const std::string& body) const override {
    return "def block():\n" + indented(uses_globals(sequence) + body + "return\n", indent());
  }

  std::string function(const model::Sequence& sequence, const std::string& heading,
                       const std::string& body) const {
    return "def " + heading + ":\n" + indented(uses_globals(sequence) + body, indent());
  }

  std::string frame(const model::Sequence& sequence, const Outline::Routine& routine) const {
    std::string body;
    for (const Outline::Part& part : routine.parts) {
      const char* const end =
          part.yields ? "if not scope.is_closing:\n    return True\n" : "pass\n";
      body += fmt::format("if scope.comes_to({}, is_cleanup={}):\n{}", &part - routine.parts.data(),
                          part.is_cleanup ? "True" : "False", indented(part.lines + end, indent()));
    }
    return fmt::format(
        "class {}(Scope):\n{}\n{}", routine_name(routine.role),
        indented(function(sequence, "body(scope)", body + "return False\n"), indent()),
        indented(function(sequence, "ending(scope)", routine.ending + "return\n"), indent()));
  }

  std::string definition(const model::Sequence& sequence, const Outline::Routine& routine) const {
    if (routine.role.form == Role::Form::Frame) return frame(sequence, routine);
    // A block is a function of its own, so with kinds the locals are an object's.
    const std::string locals = sequence.kinds.empty()    ? cleared(local_names(sequence))
                               : sequence.locals.empty() ? ""
                                                         : "scope = Locals()\n";
    const std::string body = routine.entry + locals + routine.parts[0].lines + routine.ending;
    const std::string name = routine_name(routine.role);
    if (!routine.role.is_destructor()) return function(sequence, name + "()", body + "return\n");
    std::vector<std::string> definitions;
    for (const auto& [op, kind] : routine.owners) {
      const std::string base =
          kind.empty() ? "Node):\n    __slots__ = [\"mark\"]\n" : kind + ".BASE):";
      definitions.push_back(
          op == model::Op::Watcher
              ? function(sequence, name + "(this)", "Watch.callbacks += 1\n" + body)
              : fmt::format("class {}{}({}\n{}", class_for(routine.role.routine), kind, base,
                            indented(function(sequence, "__del__(this)",
                                              "destructing(number(this))\n" + body),
                                     indent())));
    }
    return joined(definitions, "\n\n");
  }

  std::string program(const Outline& outline, bool /*counts_weak_references*/) const override {
    const model::Sequence& sequence = outline.sequence;
    std::string edges;
    for (const std::string& name : field_names(sequence))
      edges += (edges.empty() ? "\"" : ", \"") + name + "\"";
    std::string text = fmt::format(
        "import weakref\n\nEDGES = [{}]\n{}\n\nclass Node:\n    __slots__ = [\"__weakref__\", "
        "*EDGES]\n\n\n"
        "class Plain(Node):\n    __slots__ = [\"mark\"]\n",
        edges, cleared(global_names(sequence)));
    for (const Outline::Routine& routine : outline.routines)
      text.append("\n\n").append(definition(sequence, routine));
    text += "\n\n" + function(sequence, "main()", outline.steps);
    const std::string helpers =
        paragraphs_for(fmt::format("{}\n\n{}", kPythonHelpers, outline.kinds), text);
    // With kinds, the case has classes that extend the helpers'.
    return (sequence.kinds.empty() ? text + "\n\n" + helpers
                                   : helpers + "# The case.\n" + text + "\n") +
           "\nmain()\n";
  }
};

}  // namespace

const Dialect& python_dialect() {
  static const PythonDialect dialect;
  return dialect;
}

}  // namespace cyclecheck
