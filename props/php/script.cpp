#include "php/script.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "lockstep/lockstep.h"
#include "model/text.h"
#include "php/helpers_source.h"
#include "subjects/builtin.h"
#include "support/text.h"

namespace cyclecheck {
namespace {

namespace m = model;

/// Text for `//` comments, which a line end or "?>" would end.
std::string comment(std::string_view text, const std::string& indent) {
  return indented(replaced(printable(text), "?>", "? >"), indent + "// ");
}

std::string list(const std::vector<std::uint32_t>& numbers) {
  std::string text;
  for (const std::uint32_t number : numbers)
    text += (text.empty() ? "" : ", ") + std::to_string(number);
  return "[" + text + "]";
}

std::string global_name(const std::string& name) {
  const bool is_reserved = name[0] == '_' || name == "GLOBALS" || name == "argv" ||
                           name == "argc" || name.starts_with("var_");
  return is_reserved ? "var_" + name : name;
}

/// PHP's names are the same in any case, and it reserves many, so each carries a number.
std::string routine_name(const m::Sequence& sequence, std::uint32_t routine, const char* role) {
  return fmt::format("{}{}_{}", role, routine + 1, sequence.routines[routine].name);
}

/// One statement as PHP, for the kinds of value that its paths meet in `heap`.
class Translation {
 public:
  Translation(const m::Heap& heap, const m::Statement& statement) : heap_(heap) {
    std::vector<std::string> places;
    for (const m::Place& place : statement.operands()) places.push_back(expression(place));
    places.resize(3);
    code = translate(statement, places[0], places[1], places[2]);
  }

  std::string code;
  std::string guard;  // a condition under which the paths meet the same kinds

 private:
  void require(const std::string& condition) { guard += (guard.empty() ? "" : " && ") + condition; }
  std::string as(const std::string& place, const char* type) {
    if (place != "$this") require(fmt::format("({} ?? null) instanceof {}", place, type));
    return place;
  }

  std::string expression(const m::Place& place) {
    const m::Sequence& names = heap_.sequence();
    if (place.depth != 0) {
      const std::string holder = expression(place.parent());
      const std::string& key = names.keys[place.path().back()];
      if (!heap_.read(place.parent()).value_or(m::Value{}).is_array()) {
        return as(holder, "Node") + (m::is_integer_key(key) ? "->{'" + key + "'}" : "->" + key);
      }
      require("is_array(" + holder + " ?? null)");
      return holder + (m::is_integer_key(key) ? "[" + key + "]" : "['" + key + "']");
    }
    if (place.scope == m::Scope::This) return heap_.slot(place)->is_node() ? "$this" : "null";
    if (place.scope == m::Scope::Local) return "$local" + names.locals[place.variable];
    const std::string name = global_name(names.globals[place.variable]);
    return heap_.frames.empty() ? "$" + name : "$GLOBALS['" + name + "']";
  }

  std::string translate(const m::Statement& statement, const std::string& p, const std::string& q,
                        const std::string& r) {
    using enum m::Op;
    switch (statement.op) {
      case Null: return p + " = null;";
      case Integer: return fmt::format("{} = {};", p, statement.number);
      case String: return p + " = str_repeat('s', 2);";
      case Literal: return p + " = 'literal';";
      case Array: return p + " = array_filter([0]);";
      case ConstArray: return p + " = [];";
      case Object:
        return fmt::format("{} = make({}::class);", p,
                           statement.routine == m::kNoRoutine
                               ? "Node"
                               : routine_name(heap_.sequence(), statement.routine, "Class"));
      case Resource: return p + " = fopen('php://memory', 'r');";
      case WeakMap: return p + " = new WeakMap();";
      case Copy: return fmt::format("{} = {};", p, q == "$this" ? q : q + " ?? null");
      case Bind: return p + " = &" + q + ";";
      case WeakRef: return p + " = watch(WeakReference::create(" + as(q, "Node") + " ?? null));";
      case Deref:
        return check_cleared(statement, as(q, "WeakReference")) + p + " = " + q + "->get();";
      case Lookup:
        as(q, "WeakMap");
        return fmt::format("{} = {}[{}] ?? null;", p, q, as(r, "Node"));
      case Attach:
        as(p, "WeakMap");
        return fmt::format("({} ?? null)->offsetSet({} ?? null, {} ?? null);", p, as(q, "Node"), r);
      case Detach:
        as(p, "WeakMap");
        return fmt::format("({} ?? null)->offsetUnset({} ?? null);", p, as(q, "Node"));
      case Unset: return "unset(" + p + ");";
      case Collect: return "collect();";
      case Call: return routine_name(heap_.sequence(), statement.routine, "call") + "();";
      case Throw: return "throw new Thrown();";
      case Dump: return "debug_zval_dump(" + p + " ?? null);";
      case ExpectObjects: return "expect('objects', alive(), " + list(statement.objects) + ");";
      case ExpectDestructed:
        return "expect('destructed', Watch::$destructed, " + list(statement.objects) + ");";
      default: return "";
    }
  }

  /// Stops the script before it stores an object that PHP is in the middle of freeing.
  std::string check_cleared(const m::Statement& statement, const std::string& weak) const {
    const m::Value value = heap_.read(statement.places[1]).value_or(m::Value{});
    if (heap_.frames.empty() || value.kind != m::Kind::WeakRef ||
        heap_.nodes[value.id()].target.is_node())
      return "";
    return fmt::format(
        "expect('freed targets still given', {0}->get() && !isset(Watch::$alive[{0}->get()]) ? [1] "
        ": [], []); ",
        weak);
  }

  const m::Heap& heap_;
};

/// Records how each statement ran.
struct Recorder final : Listener {
  struct Uses {
    std::map<std::string, std::string> code_by_guard;
    bool needs_guard = false;  // it sometimes did nothing
  };

  void statement_started(const Scene& scene, const m::Statement& statement) override {
    if (scene.depth == 0) bodies = 0;
    if (statement.op == m::Op::Call) count_body(scene);
    Uses& seen = uses[{&statement, scene.depth != 0 && scene.heap.frames.back().self.is_node()}];
    // An `unset` or `detach` of what is missing does nothing too, but in PHP as well.
    m::Statement probe = statement;
    if (probe.op == m::Op::Unset || probe.op == m::Op::Dump) probe.op = m::Op::Null;
    if (probe.op == m::Op::Detach)
      probe = {m::Op::Attach, {probe.places[0], probe.places[1], probe.places[1]}};
    const bool dumps_this = statement.op == m::Op::Dump && statement.places[0].is_this();
    if (!dumps_this && m::Heap(scene.heap).apply(probe).did_nothing) {
      seen.needs_guard = true;
    } else if (const Translation php(scene.heap, statement); !php.code.empty()) {
      std::string& code = seen.code_by_guard[php.guard];
      if (php.code.size() > code.size()) code = php.code;  // the longer has check_cleared
    }
  }

  void statement_finished(const Scene& scene, const m::Statement& statement) override {
    if (scene.depth != 0) return;
    std::vector<std::uint32_t>& numbers = alive_after[&statement];
    for (const m::Node& node : scene.heap.nodes) {
      if (node.alive() && node.kind == m::Kind::Object) numbers.push_back(node.number);
    }
    std::ranges::sort(numbers);
    weak_references_after[&statement] =
        scene.heap.select([&](m::Id id) { return scene.heap.nodes[id].kind == m::Kind::WeakRef; })
            .size();
  }

  void event(const Scene& scene, Event event, m::Value /*value*/) override {
    if (event == Event::ShutdownStarted) bodies = 0;
    if (event == Event::DestructorStarted) count_body(scene);
  }

  void count_body(const Scene& scene) {
    needs_fuel = needs_fuel || ++bodies > scene.heap.sequence().fuel;
  }

  std::map<std::pair<const m::Statement*, bool>, Uses> uses;  // and whether in a destructor
  std::map<const m::Statement*, std::vector<std::uint32_t>> alive_after;
  std::map<const m::Statement*, std::size_t> weak_references_after;
  std::uint32_t bodies = 0;
  bool needs_fuel = false;
};

class ScriptWriter {
 public:
  explicit ScriptWriter(const m::Sequence& sequence) : sequence_(sequence) {
    // The script collects only when told to, and a wrong `expect` must not cut the run short.
    sequence_.root_buffer = ~0U;
    // The start of shutdown is written as steps, so that it is checked as they are.
    for (std::uint32_t variable = 0; variable < sequence_.globals.size(); ++variable) {
      sequence_.steps.push_back({m::Op::Unset, {m::Place{m::Scope::Global, 0, variable}}});
    }
    sequence_.steps.push_back({m::Op::Collect});
    sequence_.steps[sequence.steps.size()].comment = "Shutdown.";
    for_each_statement(sequence_, [&](m::Statement& statement) {
      has_throw_ = has_throw_ || statement.op == m::Op::Throw;
      if (statement.op == m::Op::Call) called_.insert(statement.routine);
      if (statement.op == m::Op::Object) destructors_.insert(statement.routine);
      if (statement.op >= m::Op::ExpectObjects)
        expectations_[&statement] = std::exchange(statement.op, m::Op::GcOn);
    });
    run_lockstep(subject_type(builtin_plugin(true)), sequence_, {&recorder_});
    for (const auto& [statement, op] : expectations_) statement->op = op;
  }

  std::string routines() {
    std::string text;
    for (std::uint32_t routine = 0; routine < sequence_.routines.size(); ++routine) {
      if (destructors_.contains(routine)) {
        text += fmt::format(
            "class {} extends Node\n{{\n    public function __destruct()\n    {{\n"
            "        Watch::$destructed[] = Watch::$alive[$this];\n{}    }}\n}}\n\n",
            routine_name(sequence_, routine, "Class"), body(routine, true, "        "));
      }
      if (called_.contains(routine)) {
        text += fmt::format("function {}(): void\n{{\n{}}}\n\n",
                            routine_name(sequence_, routine, "call"), body(routine, false, "    "));
      }
    }
    return text;
  }

  std::string steps() {
    const std::string refuel =
        recorder_.needs_fuel ? fmt::format("Watch::$fuel = {};\n", sequence_.fuel) : "";
    std::string text = "start();\n";
    std::vector<std::uint32_t> alive;
    for (const m::Statement& step : sequence_.steps) {
      text += refuel + line(step, false, "", true);
      const std::vector<std::uint32_t>& now = recorder_.alive_after[&step];
      const bool only_grew = std::ranges::includes(now, alive);
      if (step.op == m::Op::Collect || !only_grew)
        text += "expect('objects', alive(), " + list(now) + ");\n";
      if (const std::size_t weak = recorder_.weak_references_after[&step];
          step.op == m::Op::Collect && weak != 0) {
        text += fmt::format("expect('weak references', [count(Watch::$weak)], [{}]);\n", weak);
      }
      alive = now;
    }
    text += "\n// Until no destructor is left to set a variable.\n" + refuel +
            "do {\n    $GLOBALS['destructed before'] = count(Watch::$destructed);\n";
    for (const std::string& name : sequence_.globals)
      text += "    " + caught("unset($" + global_name(name) + ");") + "\n";
    return text +
           "    collect();\n} while (count(Watch::$destructed) !== $GLOBALS['destructed "
           "before']);\n"
           "expect('objects', alive(), []);\necho \"PHP kept the rules\\n\";\n";
  }

 private:
  /// A destructor's exception does not end the routine that released its object.
  std::string caught(const std::string& code) const {
    return has_throw_ ? "try { " + code + " } catch (Thrown) {}" : code;
  }

  std::string line(const m::Statement& statement, bool in_destructor, const std::string& indent,
                   bool is_step) {
    Recorder::Uses uses = recorder_.uses[{&statement, in_destructor}];
    if (statement.op == m::Op::ExpectObjects || statement.op == m::Op::ExpectDestructed) {
      uses.code_by_guard[""] = Translation(m::Heap(sequence_), statement).code;
    }
    std::string code;
    for (const auto& [guard, variant] : uses.code_by_guard) {
      const bool is_plain = guard.empty() || (!uses.needs_guard && uses.code_by_guard.size() == 1);
      code += is_plain
                  ? variant
                  : fmt::format("{}if ({}) {{ {} }}", code.empty() ? "" : " else", guard, variant);
    }
    const bool lets_exception_out =
        !is_step && (statement.op == m::Op::Throw || statement.op == m::Op::Call);
    if (code.empty())
      return comment(statement.comment, indent) +
             comment("no effect here: " + print(sequence_, statement), indent);
    return comment(statement.comment, indent) + indent +
           (lets_exception_out ? code : caught(code)) + "\n";
  }

  std::string body(std::uint32_t routine, bool is_destructor, const std::string& indent) {
    std::string text =
        recorder_.needs_fuel ? indent + "if (Watch::$fuel-- <= 0) { return; }\n" : "";
    for (const m::Statement& statement : sequence_.routines[routine].body)
      text += line(statement, is_destructor, indent, false);
    return text;
  }

  m::Sequence sequence_;
  Recorder recorder_;
  std::map<m::Statement*, m::Op> expectations_;
  std::set<std::uint32_t> called_;
  std::set<std::uint32_t> destructors_;
  bool has_throw_ = false;
};

}  // namespace

std::string export_php(const SequenceFile& file) {
  ScriptWriter writer(file.sequence);
  // PHP declares functions and plain classes before it runs anything, so the case can come first.
  return "<?php\n" + comment(replaced(file.name, "\n", " ") + "\n" + file.sequence.comment, "") +
         "// Run it with `php -n`. It exits with 1 at the first difference from the expected "
         "objects.\n\n"
         "#[AllowDynamicProperties]\nclass Node {}\n\n" +
         writer.routines() + writer.steps() + replaced(kHelpersSource, "<?php", "");
}

}  // namespace cyclecheck
