#include "subjects/php/dialect.h"

#include <fmt/format.h>

#include <array>

#include "cyclecheck/subject.h"
#include "export/paragraphs.h"
#include "subjects/php/automatic_source.h"
#include "subjects/php/frames_source.h"
#include "subjects/php/helpers_source.h"
#include "subjects/php/kinds_source.h"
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
std::string name_of(const m::Sequence& sequence, Role role) {
  constexpr std::array kStems = {"call", "Class", "Frame"};
  return fmt::format("{}{}_{}", kStems[static_cast<std::size_t>(role.form)], role.routine + 1,
                     sequence.routines[role.routine].name);
}

class Translator {
 public:
  explicit Translator(const m::Heap& heap) : heap_(heap), names_(heap.sequence()) {}

  Translation run(const m::Statement& statement) && {
    // PHP holds the reference during a bind to an element, and not during one to a plain variable.
    uses_globals_ = !heap_.frames.empty() || !heap_.temporaries.empty() ||
                    statement.op == m::Op::Bind || is_during(statement.op);
    statement_ = &statement;
    for (const m::Place& place : statement.operands()) places_.push_back(expression(place));
    places_.resize(3);
    if (statement.appends) {
      conditions_.push_back("is_array(" + places_[0] + " ?? null)");
      places_[0] += "[]";
    }
    const std::string code = code_for(statement, places_[0], places_[1], places_[2]);
    return {code.empty() ? "" : code + ";", joined(conditions_, " && ")};
  }

  std::string expression(const m::Place& place) {
    if (place.depth != 0) return member(place, expression(place.parent()));
    if (place.scope == m::Scope::This) return heap_.slot(place)->is_node() ? "$this" : "null";
    // A block is a function of its own, so with kinds the locals are an object's.
    if (place.scope == m::Scope::Local)
      return (names_.kinds.empty() ? "$local" : "$var_scope->") + names_.locals[place.variable];
    const std::string name = global_name(names_.globals[place.variable]);
    return uses_globals_ ? "$GLOBALS['" + name + "']" : "$" + name;
  }

 private:
  std::string member(const m::Place& place, const std::string& holder) {
    const std::string& key = names_.keys[place.path().back()];
    const m::Value container = heap_.read(place.parent()).value_or(m::Value{});
    if (container.is_array()) {
      conditions_.push_back("is_array(" + holder + " ?? null)");
      return holder + (m::is_integer_key(key) ? "[" + key + "]" : "['" + key + "']");
    }
    const std::string kind = as_object(place.parent(), holder);
    if (kind.empty()) return holder + (m::is_integer_key(key) ? "->{'" + key + "'}" : "->" + key);
    if (heap_.nodes[container.id()].made_by != m::Op::Sealed)
      return fmt::format("{}::get({} ?? null, {})", kind, holder, place.path().back());
    return key == "0" ? fmt::format("{}::get({} ?? null)", kind, holder) : "null";
  }

  void require(const std::string& code, const char* type) {
    if (code != "$this" || !names_.kinds.empty())
      conditions_.push_back(fmt::format("({} ?? null) instanceof {}", code, type));
  }

  /// Returns the class of its kind, if it has one.
  std::string as_object(const m::Place& place, const std::string& code) {
    std::string kind = class_of_kind(heap_, place);
    if (kind.empty()) require(code, "Node");
    if (!kind.empty())
      conditions_.push_back(fmt::format("kind_of({} ?? null) === {}::class", code, kind));
    return kind;
  }

  std::string object_at(std::size_t operand) {
    as_object(statement_->places[operand], places_[operand]);
    return places_[operand];
  }

  bool stores_into_kind() const {
    const m::Place& target = statement_->places[0];
    return target.depth != 0 && !class_of_kind(heap_, target.parent()).empty();
  }

  /// The call that reads the target, made into one of another method.
  std::string call_on_target(const char* method, const std::string& more) const {
    std::string call = places_[0];
    call.replace(call.find("::get("), 6, method);
    return call.insert(call.size() - 1, more);
  }

  std::string put(const std::string& value) const {
    return stores_into_kind() ? call_on_target("::set(", ", " + value) : places_[0] + " = " + value;
  }

  std::string code_with_kind(const m::Statement& statement, const std::string& p,
                             const std::string& q) const {
    const std::string kind = class_of_kind(names_, statement.kind);
    const auto make = [&](const std::string& arguments) {
      return put(fmt::format("made({0}::class, hand()->push({0}::make({1})))", kind, arguments));
    };
    const auto during = [&](const std::string& operand) {
      return fmt::format("during({}::class, fn () => {}, $var_block)", kind, operand);
    };
    const std::string source = q + " ?? null";
    switch (statement.op) {
      case m::Op::Holder:
        return make(
            fmt::format("'{}', {}",
                        statement.routine == m::kNoRoutine
                            ? names_.kinds[statement.kind]
                            : name_of(names_, {statement.routine, Role::Form::Destructor}) + kind,
                        names_.keys.size()));
      case m::Op::Sealed: return make(source);
      case m::Op::Frame:
        return put(fmt::format("frame({}::class, '{}')", kind,
                               name_of(names_, {statement.routine, Role::Form::Frame})));
      case m::Op::During: return during(p + " ?? null");
      case m::Op::DuringStore:
        return during(stores_into_kind() ? "[" + source + ", " + put(source) + "][0]"
                                         : put(source));
      default: return "";
    }
  }

  // `?? null` makes an operand a temporary, which holds its value as the driver's does.
  std::string code_for(const m::Statement& statement, const std::string& p, const std::string& q,
                       const std::string& r) {
    using enum m::Op;
    switch (statement.op) {
      case Null: return put("null");
      case Integer:
        return put(statement.number == INT64_MIN ? "PHP_INT_MIN"
                                                 : std::to_string(statement.number));
      case String: return put("str_repeat('s', 2)");
      case Literal: return put("'literal'");
      case Array: return put("array_filter([0])");
      case ConstArray: return put("[]");
      case Object:
        return put(fmt::format("make({}::class)",
                               statement.routine == m::kNoRoutine
                                   ? "Node"
                                   : name_of(names_, {statement.routine, Role::Form::Destructor})));
      case Resource: return put("fopen('php://memory', 'r')");
      case WeakMap: return put("new WeakMap()");
      case Copy: return put(q + " ?? null");
      case Bind: return p + " = &" + q;
      case WeakRef: return put("WeakReference::create(" + object_at(1) + " ?? null)");
      case Deref: require(q, "WeakReference"); return put(q + "->get()");
      case Lookup:
        require(q, "WeakMap");
        return put(fmt::format("({} ?? null)[{}] ?? null", q, object_at(2)));
      case Attach:
        require(p, "WeakMap");
        return fmt::format("({} ?? null)->offsetSet({} ?? null, {} ?? null)", p, object_at(1), r);
      case Detach:
        require(p, "WeakMap");
        return fmt::format("({} ?? null)->offsetUnset({} ?? null)", p, object_at(1));
      case Unset: return stores_into_kind() ? call_on_target("::remove(", "") : "unset(" + p + ")";
      case Collect: return "collect()";
      case Resume: return "resume(" + object_at(0) + " ?? null)";
      case Call: return name_of(names_, {statement.routine, Role::Form::Call}) + "()";
      case Throw: return "throw new Thrown()";
      case Dump: return "debug_zval_dump(" + p + " ?? null)";
      case ExpectObjects: return "expect_alive(" + number_list(statement.objects) + ")";
      case ExpectDestructed: return "expect_destructed(" + number_list(statement.objects) + ")";
      default: return code_with_kind(statement, p, q);
    }
  }

  const m::Heap& heap_;
  const m::Sequence& names_;
  const m::Statement* statement_ = nullptr;
  std::vector<std::string> places_;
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

std::string braced(const std::string& heading, const std::string& lines) {
  return heading + "\n{\n" + indented(lines, "    ") + "}\n";
}

std::string frame_classes(const std::string& name, const Outline::Routine& routine) {
  const std::string opening = "$var_scope = $this;\n";
  std::string body = opening;
  for (const Outline::Part& part : routine.parts) {
    const char* const end = part.yields ? "if (!$this->isClosing) { return true; }\n" : "";
    body += fmt::format("if ($this->comesTo({}, isCleanup: {})) {{\n{}}}\n",
                        &part - routine.parts.data(), part.is_cleanup,
                        indented(part.lines + end, "    "));
  }
  return braced("class " + name + " extends Scope",
                braced("protected function body(): bool", body + "return false;\n") +
                    braced("protected function ending(): void", opening + routine.ending)) +
         fmt::format(
             "class Mortal{0} extends {0} {{ public function __destruct() {{ "
             "$this->close(); }} }}\n\n",
             name);
}

std::string definition(const Outline& outline, const Outline::Routine& routine) {
  const std::string name = name_of(outline.sequence, routine.role);
  if (routine.role.form == Role::Form::Frame) return frame_classes(name, routine);
  const std::string& lines = routine.parts[0].lines;
  const std::string body =
      routine.entry + (outline.sequence.kinds.empty() ? "" : "$var_scope = new Node();\n") +
      (outline.has_throw && !routine.ending.empty()
           ? fmt::format("try {{\n{}}} finally {{\n{}}}\n", indented(lines, "    "),
                         indented(routine.ending, "    "))
           : lines + routine.ending);
  if (!routine.role.is_destructor()) return braced("function " + name + "(): void", body) + "\n";
  const std::string destructor =
      braced("public function __destruct()",
             "if (!destructing(Watch::$alive[$this])) { return; }\n" + body);
  std::string classes;
  for (const auto& [op, kind] : routine.owners) {
    classes += braced(
        fmt::format("{}class {}{} extends {}", kind.empty() ? "" : "#[AllowDynamicProperties]\n",
                    name, kind, kind.empty() ? "Node" : kind.substr(2)),
        destructor);
    classes += "\n";
  }
  return classes;
}

class PhpDialect final : public Dialect {
  const char* title() const override { return "PHP"; }
  std::uint32_t supports() const override { return kEverything | kAppend; }
  std::string kinds() const override { return std::string(kPhpKinds) + kPhpFrames; }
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

  std::string block(const m::Sequence& /*sequence*/, bool is_in_routine,
                    const std::string& body) const override {
    return fmt::format("$var_block = function (){} {{\n{}}};\n",
                       is_in_routine ? " use ($var_scope)" : "", indented(body, "    "));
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

  std::string program(const Outline& outline, bool counts) const override {
    std::string text = "#[AllowDynamicProperties]\nclass Node {}\n\n";
    for (const Outline::Routine& routine : outline.routines) text += definition(outline, routine);
    text += outline.steps;
    if (counts) text = watching_weak_references(text);
    const std::string helpers = paragraphs_for(
        replaced(fmt::format("{}\n{}\n{}", kPhpHelpers, kPhpAutomatic, outline.kinds), "<?php", ""),
        text);
    // PHP declares functions and plain classes before it runs anything, but not every kind's.
    return outline.sequence.kinds.empty() ? text + "\n" + helpers
                                          : helpers + "// The case.\n\n" + text;
  }
};

}  // namespace

const Dialect& php_dialect() {
  static const PhpDialect dialect;
  return dialect;
}

}  // namespace cyclecheck
