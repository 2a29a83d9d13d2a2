#include "subjects/python/dialect.h"

#include <fmt/format.h>

#include "cyclecheck/subject.h"
#include "export/indented.h"
#include "subjects/python/helpers_source.h"
#include "support/text.h"

namespace cyclecheck {
namespace {

class PythonDialect final : public IndentedDialect {
  const char* title() const override { return "Python"; }
  std::uint32_t supports() const override { return kDestructors | kWeakReferences; }
  const char* null() const override { return "None"; }
  const char* indent() const override { return "    "; }
  std::string is_kind(const std::string& value, model::Kind kind) const override {
    return fmt::format("isinstance({}, {})", value,
                       kind == model::Kind::Object ? "Node" : "weakref.ref");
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

  std::string program(const Outline& outline, bool /*counts_weak_references*/) const override {
    const model::Sequence& sequence = outline.sequence;
    const std::vector<std::string> globals = global_names(sequence);
    const std::string uses_globals = globals.empty() ? "" : "global " + joined(globals) + "\n";
    std::string edges;
    for (const std::string& name : field_names(sequence))
      edges += (edges.empty() ? "\"" : ", \"") + name + "\"";
    std::string text = fmt::format(
        "import weakref\n\nEDGES = [{}]\n{}\n\nclass Node:\n    __slots__ = [\"__weakref__\", "
        "*EDGES]\n\n\n"
        "class Plain(Node):\n    __slots__ = [\"mark\"]\n",
        edges, cleared(globals));
    for (const Outline::Routine& routine : outline.routines) {
      const std::string body =
          routine.entry + cleared(local_names(sequence)) + routine.body + routine.ending;
      if (routine.role.is_destructor) {
        text += fmt::format(
            "\n\nclass {}(Node):\n    __slots__ = [\"mark\"]\n\n    def __del__(this):\n{}",
            class_for(routine.role.routine),
            indented(fmt::format("{}if not destructing(this):\n    return\n{}", uses_globals, body),
                     "        "));
      } else {
        text += fmt::format("\n\ndef {}():\n{}", routine_name(routine.role),
                            indented(uses_globals + body + "return\n", indent()));
      }
    }
    text += "\n\ndef main():\n" + indented(uses_globals + outline.steps, indent());
    return text + "\n\n" + kPythonHelpers + "\n\nmain()\n";
  }
};

}  // namespace

const Dialect& python_dialect() {
  static const PythonDialect dialect;
  return dialect;
}

}  // namespace cyclecheck
