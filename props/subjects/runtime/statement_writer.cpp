#include "subjects/runtime/statement_writer.h"

#include <algorithm>
#include <array>
#include <cctype>
#include <span>

#include "support/text.h"

namespace cyclecheck {
namespace {

/// Whether each operand is there, and of the kind that the statement needs.
bool has_operands(const model::Heap& heap, const model::Statement& statement) {
  using enum model::Operand;
  for (std::size_t i = 0; i < place_count(statement.op); ++i) {
    const std::optional<model::Value> value = heap.read(statement.places[i]);
    if (!value) return false;
    const model::Operand wanted = form_of(statement.op).operands[i];
    const bool fits =
        wanted == Any || ((wanted == Target || wanted == Slot) && !statement.places[i].is_this()) ||
        ((wanted == Object || wanted == Frame) && value->kind == model::Kind::Object) ||
        (wanted == WeakRef && value->kind == model::Kind::WeakRef) ||
        (wanted == WeakMap && value->kind == model::Kind::WeakMap);
    if (!fits) return false;
  }
  return !statement.appends || heap.read(statement.places[0]).value_or(model::Value{}).is_array();
}

std::string kind_name(const model::Heap& heap, std::uint32_t kind) {
  return kind == model::kNoKind ? "" : heap.sequence().kinds[kind];
}

std::string entry_for(const Scene& scene, const model::Statement& statement) {
  using enum model::Op;
  const bool is_mortal = statement.routine != model::kNoRoutine;
  if (statement.op == Object && is_mortal) return "mortal";
  if (statement.op == Holder && is_mortal) return "mortal-holder";
  if (statement.op == DuringStore) return "during-store";
  if (statement.op == CollectPart) return "collect-part";
  if (statement.op == Collect && scene.in_shutdown && scene.depth == 0) return "collect.shutdown";
  return form_of(statement.op).request;
}

}  // namespace

bool has_code(const Scene& scene, const model::Statement& statement) {
  return *form_of(statement.op).request != '\0' && !scene.is_barred &&
         !scene.heap.refuses(statement) && has_operands(scene.heap, statement);
}

StatementWriter::StatementWriter(const Notation& notation, const model::Sequence& sequence)
    : notation_(notation),
      sequence_(sequence),
      setup_(sequence, false, {}),
      may_collect_(sequence.root_buffer != model::kDefaultRootBuffer || most_turns(sequence) > 1) {
  for (std::size_t global = 0; global < sequence.globals.size(); ++global)
    variables_.insert(global);
  for_each_statement(sequence, [&](const model::Statement& statement) {
    may_throw_ = may_throw_ || statement.op == model::Op::Throw;
  });
}

/// Languages reserve many words, and some ignore case and `_`, so most names start with a number.
std::string StatementWriter::name_of(std::size_t variable) const {
  const std::size_t globals = sequence_.globals.size();
  std::string name = variable < globals
                         ? sequence_.globals[variable]
                         : sequence_.locals[(variable - globals) % sequence_.locals.size()];
  if (name.size() == 1 && name[0] >= 'a' && name[0] <= 'z') return name;
  std::erase_if(name, [](unsigned char c) { return std::isalpha(c) == 0; });
  return "v" + std::to_string(variable) + (name.empty() ? "" : "_" + name);
}

std::vector<std::string> StatementWriter::variables() const {
  std::vector<std::string> names(variables_.size());
  std::ranges::transform(variables_, names.begin(),
                         [&](std::size_t each) { return name_of(each); });
  return names;
}

std::string StatementWriter::declarations(std::string_view separator) const {
  std::string code;
  for (const std::string& name : variables()) {
    if (notation_.has("declare"))
      code.append(notation_.fill("declare", {{"name", name}})).append(separator);
  }
  return code;
}

StatementWriter::Written StatementWriter::variable(const Scene& scene, const model::Place& place,
                                                   bool is_written) {
  const bool in_frame = !scene.routines.empty() && scene.routines.back().is_frame;
  if (place.scope == model::Scope::This)
    return {notation_.fill(scene.heap.read(place) == model::Value{} ? "null" : "this")};
  if (place.scope == model::Scope::Local && in_frame) {
    const std::string& key = sequence_.locals[place.variable];
    const std::string index = std::to_string(model::index_of(sequence_.keys, key));
    return {notation_.fill("member",
                           {{"holder", notation_.fill("this")}, {"key", key}, {"index", index}})};
  }
  std::size_t number = place.variable;
  if (place.scope == model::Scope::Local)
    number += sequence_.globals.size() + (scene.depth - 1) * sequence_.locals.size();
  if (is_written) variables_.insert(number);
  if (!variables_.contains(number)) return {notation_.fill("null")};
  const bool is_nested = !scene.heap.frames.empty() || !scene.heap.temporaries.empty();
  return {notation_.fill(is_nested ? "variable.nested" : "variable", {{"name", name_of(number)}})};
}

StatementWriter::Written StatementWriter::place(const Scene& scene, const model::Place& place,
                                                bool is_written) {
  if (place.depth == 0) return variable(scene, place, is_written);
  const model::Heap& heap = scene.heap;
  const Written outer = this->place(scene, place.parent(), false);
  const model::Value holder = heap.read(place.parent()).value_or(model::Value{});
  const model::WrittenKey last = place.path().back();
  const std::uint32_t key = last == model::kIndexKey ? setup_.key_for(heap.index) : last;
  const model::Op form = holder.is_array() ? model::Op::Array : heap.nodes[holder.id()].made_by;
  const std::string kind =
      has_kind(form) ? kind_name(heap, heap.nodes[holder.id()].named_kind) : "";
  const char* const entry = holder.is_array()           ? "element"
                            : kind.empty()              ? "member"
                            : form != model::Op::Sealed ? "get"
                            : *setup_.keys[key] == '0'  ? "get-sealed"
                                                        : "null";
  const std::string index = std::to_string(key);
  return {notation_.fill(entry, {{"holder", outer.code},
                                 {"holder-kind", kind},
                                 {"key", setup_.keys[key]},
                                 {"index", index}}),
          outer.code, kind, index, outer.passes_kind || !outer.holder_kind.empty()};
}

std::string StatementWriter::statement(const std::string& code, bool is_nested) const {
  const std::string caught = may_throw_ ? notation_.fill("catching", {{"code", code}}) : "";
  return caught.empty()
             ? notation_.fill(is_nested ? "statement.nested" : "statement", {{"code", code}})
             : caught;
}

std::string StatementWriter::write(const Scene& scene, const model::Statement& statement) {
  const model::Heap& heap = scene.heap;
  if (!has_code(scene, statement)) return "";
  std::array<Written, 3> places;
  bool is_one_operation = place_count(statement.op) != 0;
  for (std::size_t i = place_count(statement.op); i-- != 0;) {  // a source is read first
    const bool is_written = i < written_count(statement.op);
    places[i] = place(scene, statement.places[i], is_written);
    if (places[i].passes_kind || (!is_written && !places[i].holder_kind.empty()))
      is_one_operation = false;
  }
  const std::uint32_t kind =
      statement.op == model::Op::Resume
          ? heap.nodes[heap.read(statement.places[0]).value_or(model::Value{}).id()].named_kind
          : statement.kind;
  const std::string entry = entry_for(scene, statement);
  const Written& target = places[0];
  Notation::Blanks blanks = {
      {"p", statement.appends ? notation_.fill("append", {{"p", target.code}}) : target.code},
      {"q", places[1].code},
      {"r", places[2].code},
      {"holder", target.holder},
      {"holder-kind", target.holder_kind},
      {"index", target.index},
      {"kind", kind_name(heap, kind)},
      {"number", std::to_string(statement.number)},
      {"size", std::to_string(setup_.key_count)},
      {"entry", entry}};
  const std::string variant = target.holder_kind.empty() ? "" : ".holder";
  const bool unsets_by_store = statement.op == model::Op::Unset && !notation_.has("unset");
  std::string code;
  if ((is_store(statement.op) && !is_during(statement.op)) || unsets_by_store) {
    blanks["value"] = notation_.fill(unsets_by_store ? "null" : entry, blanks);
    code = notation_.fill("store" + variant, blanks);
  } else {
    code = notation_.fill(entry + variant, blanks);
  }
  if (may_collect_ && is_one_operation && notation_.has("interruptible")) {
    blanks["code"] = code;
    code = notation_.fill("interruptible", blanks);
  }
  const auto has_self = [](const model::Frame& frame) { return frame.self.is_node(); };
  return this->statement(code,
                         !heap.temporaries.empty() || std::ranges::any_of(heap.frames, has_self));
}

std::string StatementWriter::begin() const {
  const std::span keys(setup_.keys, setup_.key_count);
  return statement(notation_.fill("begin", {{"root-buffer", std::to_string(sequence_.root_buffer)},
                                            {"keys", joined({keys.begin(), keys.end()}, " ")},
                                            {"variables", joined(variables(), " ")}}),
                   false);
}

std::string StatementWriter::clear() const {
  std::string code;
  for (const std::string& name : variables()) {
    const Notation::Blanks blanks = {{"p", notation_.fill("variable", {{"name", name}})},
                                     {"value", notation_.fill("null")}};
    code += notation_.fill(notation_.has("unset") ? "unset" : "store", blanks) + "; ";
  }
  return statement(code + notation_.fill("collect.shutdown"), false);
}

}  // namespace cyclecheck
