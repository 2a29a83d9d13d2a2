#include <algorithm>

#include "model/text.h"
#include "scanner.h"

namespace model {
namespace {

/// Whether a bare variable of this name would read as a value, as in `a = array`.
bool needs_dollar(std::string_view name) {
  for (int op = 0; op <= static_cast<int>(Op::Lookup); ++op) {
    if (is_keyword(name, keyword_of(static_cast<Op>(op)))) return true;
  }
  return is_keyword(name, "acyclic");
}

void append_comment(std::string& text, std::string_view comment, std::string_view indent) {
  while (!comment.empty()) {
    const std::size_t end = std::min(comment.find('\n'), comment.size());
    text.append(indent).append("# ").append(comment.substr(0, end)).append("\n");
    comment.remove_prefix(std::min(end + 1, comment.size()));
  }
}

void append_block(std::string& text, const Sequence& sequence, const Block& block,
                  std::string_view indent) {
  for (const Statement& statement : block) {
    append_comment(text, statement.comment, indent);
    text.append(indent).append(print(sequence, statement));
    if (has_body(statement.op)) {
      text += " {\n";
      append_block(text, sequence, statement.body, std::string(indent) + "  ");
      text.append(indent).append("}");
    }
    text += '\n';
  }
}

}  // namespace

std::string print(const Sequence& sequence, const Place& place) {
  std::string text = place.scope == Scope::This    ? "this"
                     : place.scope == Scope::Local ? sequence.locals[place.variable]
                                                   : sequence.globals[place.variable];
  if (text.size() > 1 && needs_dollar(text)) text.insert(0, 1, '$');
  for (const WrittenKey key : place.path())
    text.append(".").append(key == kIndexKey ? "$i" : sequence.keys[key]);
  return text;
}

std::string print(const Sequence& sequence, const Statement& statement) {
  std::string text;
  const auto add = [&](std::string_view word) {
    if (!text.empty() && text.back() != '&' && !word.empty()) text += ' ';
    text += word;
  };
  std::span<const Place> places = statement.operands();
  const auto add_keywords = [&] {
    add(statement.is_acyclic ? "acyclic" : keyword_of(statement.op));
    if (has_kind(statement.op)) add(sequence.kinds[statement.kind]);
  };
  if (is_during(statement.op)) add_keywords();
  if (is_store(statement.op)) {
    add(print(sequence, places[0]) + (statement.appends ? "[]" : ""));
    add(statement.op == Op::Bind ? "= &" : "=");
    places = places.subspan(1);
  }
  if (!is_during(statement.op)) add_keywords();
  for (const Place& place : places) add(print(sequence, place));
  if (statement.routine != kNoRoutine) add(sequence.routines[statement.routine].name);
  const Op op = statement.op;
  if (op == Op::Integer || op == Op::Repeat || op == Op::ExpectRefcount ||
      op == Op::ExpectCollected || statement.number != 0) {
    add(std::to_string(statement.number));
  }
  if (statement.is_scaled) add("scaled");
  for (const std::uint32_t object : statement.objects) add(std::to_string(object));
  return text;
}

std::string print(const Sequence& sequence) {
  std::string text;
  append_comment(text, sequence.comment, "");
  text += "cyclecheck " + std::to_string(format_of(sequence)) + "\n";
  if (sequence.root_buffer != kDefaultRootBuffer) {
    text += "option root_buffer " + std::to_string(sequence.root_buffer) + "\n";
  }
  if (sequence.fuel != kDefaultFuel) text += "option fuel " + std::to_string(sequence.fuel) + "\n";
  if (sequence.slice_work != 0)
    text += "option slice_work " + std::to_string(sequence.slice_work) + "\n";
  if (sequence.has_counted_keys) text += "option keys counted\n";
  for (const Routine& routine : sequence.routines) {
    text += "routine " + routine.name + (routine.body.empty() ? " {" : " {\n");
    append_block(text, sequence, routine.body, "  ");
    text += "}\n";
  }
  append_block(text, sequence, sequence.steps, "");
  return text;
}

}  // namespace model
