#include "subjects/php/dialect.h"

#include <fmt/format.h>

#include "cyclecheck/subject.h"
#include "subjects/php/helpers_source.h"
#include "support/text.h"

namespace cyclecheck {
namespace {

namespace m = model;

std::string global_name(const std::string& name) {
  const bool is_reserved = name[0] == '_' || name == "GLOBALS" || name == "argv" ||
                           name == "argc" || name.starts_with("var_");
  return is_reserved ? "var_" + name : name;
}

// PHP's names are the same in any case, and it reserves many, so each carries a number.
std::string class_name(const m::Sequence& sequence, std::uint32_t routine) {
  return fmt::format("Class{}_{}", routine + 1, sequence.routines[routine].name);
}

std::string function_name(const m::Sequence& sequence, std::uint32_t routine) {
  return fmt::format("call{}_{}", routine + 1, sequence.routines[routine].name);
}

class Translator {
 public:
  explicit Translator(const m::Heap& heap) : heap_(heap) {}

  Translation run(const m::Statement& statement) && {
    // PHP holds the reference during a bind to an element, and not during one to a plain variable.
    uses_globals_ = !heap_.frames.empty() || statement.op == m::Op::Bind;
    std::vector<std::string> places;
    for (const m::Place& place : statement.operands()) places.push_back(expression(place));
    places.resize(3);
    if (statement.appends) {
      conditions_.push_back("is_array(" + places[0] + " ?? null)");
      places[0] += "[]";
    }
    std::string code = code_for(statement, places[0], places[1], places[2]);
    return {std::move(code), joined(conditions_, " && ")};
  }

  std::string expression(const m::Place& place) {
    const m::Sequence& names = heap_.sequence();
    if (place.depth != 0) {
      const std::string holder = expression(place.parent());
      const std::string& key = names.keys[place.path().back()];
      if (!heap_.read(place.parent()).value_or(m::Value{}).is_array()) {
        return as(holder, "Node") + (m::is_integer_key(key) ? "->{'" + key + "'}" : "->" + key);
      }
      conditions_.push_back("is_array(" + holder + " ?? null)");
      return holder + (m::is_integer_key(key) ? "[" + key + "]" : "['" + key + "']");
    }
    if (place.scope == m::Scope::This) return heap_.slot(place)->is_node() ? "$this" : "null";
    if (place.scope == m::Scope::Local) return "$local" + names.locals[place.variable];
    const std::string name = global_name(names.globals[place.variable]);
    return uses_globals_ ? "$GLOBALS['" + name + "']" : "$" + name;
  }

 private:
  std::string as(const std::string& place, const char* type) {
    if (place != "$this")
      conditions_.push_back(fmt::format("({} ?? null) instanceof {}", place, type));
    return place;
  }

  // `?? null` makes an operand a temporary, which holds its value as the driver's does.
  std::string code_for(const m::Statement& statement, const std::string& p, const std::string& q,
                       const std::string& r) {
    using enum m::Op;
    const m::Sequence& names = heap_.sequence();
    switch (statement.op) {
      case Null: return p + " = null;";
      case Integer:
        return statement.number == INT64_MIN ? p + " = PHP_INT_MIN;"
                                             : fmt::format("{} = {};", p, statement.number);
      case String: return p + " = str_repeat('s', 2);";
      case Literal: return p + " = 'literal';";
      case Array: return p + " = array_filter([0]);";
      case ConstArray: return p + " = [];";
      case Object:
        return fmt::format(
            "{} = make({}::class);", p,
            statement.routine == m::kNoRoutine ? "Node" : class_name(names, statement.routine));
      case Resource: return p + " = fopen('php://memory', 'r');";
      case WeakMap: return p + " = new WeakMap();";
      case Copy: return fmt::format("{} = {} ?? null;", p, q);
      case Bind: return p + " = &" + q + ";";
      case WeakRef: return p + " = WeakReference::create(" + as(q, "Node") + " ?? null);";
      case Deref: return p + " = " + as(q, "WeakReference") + "->get();";
      case Lookup:
        as(q, "WeakMap");
        return fmt::format("{} = ({} ?? null)[{}] ?? null;", p, q, as(r, "Node"));
      case Attach:
        as(p, "WeakMap");
        return fmt::format("({} ?? null)->offsetSet({} ?? null, {} ?? null);", p, as(q, "Node"), r);
      case Detach:
        as(p, "WeakMap");
        return fmt::format("({} ?? null)->offsetUnset({} ?? null);", p, as(q, "Node"));
      case Unset: return "unset(" + p + ");";
      case Collect: return "collect();";
      case Call: return function_name(names, statement.routine) + "();";
      case Throw: return "throw new Thrown();";
      case Dump: return "debug_zval_dump(" + p + " ?? null);";
      case ExpectObjects: return "expect_alive(" + number_list(statement.objects) + ");";
      case ExpectDestructed: return "expect_destructed(" + number_list(statement.objects) + ");";
      default: return "";
    }
  }

  const m::Heap& heap_;
  bool uses_globals_ = true;
  std::vector<std::string> conditions_;
};

std::string watching_weak_references(std::string code) {
  constexpr std::string_view kCall = "= WeakReference::create(";
  for (std::size_t at = code.find(kCall); at != std::string::npos; at = code.find(kCall, at)) {
    const std::size_t end = code.find_first_of(";\n", at);  // a user's comment may have the words
    code.insert(end, ")").insert(at + 2, "watch(");
  }
  return code;
}

std::string definition(const Outline& outline, const Outline::Routine& routine) {
  const std::string body =
      outline.has_throw && !routine.ending.empty()
          ? fmt::format("try {{\n{}}} finally {{\n{}}}\n", indented(routine.body, "    "),
                        indented(routine.ending, "    "))
          : routine.body + routine.ending;
  const std::uint32_t index = routine.role.routine;
  if (!routine.role.is_destructor) {
    return fmt::format("function {}(): void\n{{\n{}}}\n\n", function_name(outline.sequence, index),
                       indented(routine.entry + body, "    "));
  }
  return fmt::format(
      "class {} extends Node\n{{\n    public function __destruct()\n"
      "    {{\n        if (!destructing(Watch::$alive[$this])) {{ return; }}\n{}    }}\n}}\n\n",
      class_name(outline.sequence, index), indented(routine.entry + body, "        "));
}

class PhpDialect final : public Dialect {
  const char* title() const override { return "PHP"; }
  std::uint32_t supports() const override {
    return (kEverything & ~kAutomaticCollection) | kAppend;
  }
  const char* opening() const override { return "<?php\n"; }
  // A line end or "?>" would end the comment.
  std::string comment(std::string_view text) const override {
    return indented(replaced(printable(text), "?>", "? >"), "// ");
  }
  std::string statement(const std::string& expression) const override { return expression + ";"; }
  std::string negation(const std::string& condition) const override { return "!" + condition; }
  std::string caught(const std::string& code) const override {
    return "try { " + code + " } catch (Thrown) {}";
  }

  std::string choice(const std::vector<Translation>& branches) const override {
    std::string code;
    for (const Translation& branch : branches)
      code +=
          fmt::format("{}if ({}) {{ {} }}", code.empty() ? "" : " else", branch.guard, branch.code);
    return code;
  }

  std::string loop(std::int64_t turns, std::size_t depth, const std::string& body) const override {
    return fmt::format("for ($var_{0} = 0; $var_{0} < {1}; ++$var_{0}) {{\n{2}}}", depth, turns,
                       indented(body, "    "));
  }

  Translation translate(const m::Heap& heap, const m::Statement& statement) const override {
    return Translator(heap).run(statement);
  }

  std::string judge_target(const m::Heap& heap, const m::Place& place,
                           const std::string& list) const override {
    return fmt::format("judge_target({0}->get() ? [Watch::$alive[{0}->get()] ?? -1] : [], {1});",
                       Translator(heap).expression(place), list);
  }

  // The driver cannot see a weak reference freed, only what follows from that by chance.
  bool counts_weak_references(const Failure& failure) const override {
    return failure.divergence == "garbage-weakref-reused";
  }

  // PHP declares functions and plain classes before it runs anything, so the case can come first.
  std::string program(const Outline& outline, bool counts) const override {
    std::string text = "#[AllowDynamicProperties]\nclass Node {}\n\n";
    for (const Outline::Routine& routine : outline.routines) text += definition(outline, routine);
    text += outline.steps;
    return (counts ? watching_weak_references(text) : text) + replaced(kPhpHelpers, "<?php", "");
  }
};

}  // namespace

const Dialect& php_dialect() {
  static const PhpDialect dialect;
  return dialect;
}

}  // namespace cyclecheck
