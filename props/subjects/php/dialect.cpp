#include "subjects/php/translation.h"

#include <fmt/format.h>

#include "support/text.h"

namespace cyclecheck::php {
namespace {

namespace m = model;

std::string global_name(const std::string& name) {
  const bool is_reserved = name[0] == '_' || name == "GLOBALS" || name == "argv" ||
                           name == "argc" || name.starts_with("var_");
  return is_reserved ? "var_" + name : name;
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
    if (place.scope == m::Scope::Local) return local_name(names, place.variable);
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
      case ExpectObjects: return "expect('objects', alive(), " + list(statement.objects) + ");";
      case ExpectDestructed:
        return "expect('destructed', Watch::$destructed, " + list(statement.objects) + ");";
      default: return "";
    }
  }

  const m::Heap& heap_;
  bool uses_globals_ = true;
  std::vector<std::string> conditions_;
};

/// An `unset` or `detach` of what is missing changes nothing either, but PHP can run it.
bool can_run(const m::Heap& heap, const m::Statement& statement) {
  using enum m::Op;
  const auto holds = [&](std::size_t operand, m::Kind kind) {
    return heap.read(statement.places[operand]).value_or(m::Value{}).kind == kind;
  };
  for (const m::Place& place : statement.operands()) {
    if (!heap.slot(place)) return false;
  }
  if ((is_store(statement.op) || statement.op == Unset) && statement.places[0].is_this())
    return false;
  switch (statement.op) {
    case Bind: return !statement.places[1].is_this();
    case WeakRef: return holds(1, m::Kind::Object);
    case Deref: return holds(1, m::Kind::WeakRef);
    case Lookup: return holds(1, m::Kind::WeakMap) && holds(2, m::Kind::Object);
    case Attach:
    case Detach: return holds(0, m::Kind::WeakMap) && holds(1, m::Kind::Object);
    default: return true;
  }
}

}  // namespace

std::optional<Translation> translate(const m::Heap& heap, const m::Statement& statement) {
  if (!can_run(heap, statement)) return std::nullopt;
  return Translator(heap).run(statement);
}

std::string expression(const m::Heap& heap, const m::Place& place) {
  return Translator(heap).expression(place);
}

// PHP's names are the same in any case, and it reserves many, so each carries a number.
std::string class_name(const m::Sequence& sequence, std::uint32_t routine) {
  return fmt::format("Class{}_{}", routine + 1, sequence.routines[routine].name);
}

std::string function_name(const m::Sequence& sequence, std::uint32_t routine) {
  return fmt::format("call{}_{}", routine + 1, sequence.routines[routine].name);
}

std::string local_name(const m::Sequence& sequence, std::uint32_t local) {
  return "$local" + sequence.locals[local];
}

std::string list(const std::vector<std::uint32_t>& numbers) {
  std::string text;
  for (const std::uint32_t number : numbers)
    text += (text.empty() ? "" : ", ") + std::to_string(number);
  return "[" + text + "]";
}

// A line end or "?>" would end the comment.
std::string comment(std::string_view text, const std::string& indent) {
  return indented(replaced(printable(text), "?>", "? >"), indent + "// ");
}

}  // namespace cyclecheck::php
