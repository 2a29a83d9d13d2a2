#include "profile/kinds.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <iterator>
#include <set>
#include <sstream>

#include "lockstep/tally.h"
#include "support/errors.h"
#include "support/text.h"

namespace cyclecheck {
namespace {

constexpr std::array kKindForms = {model::Op::Holder,  model::Op::Sealed, model::Op::Frame,
                                   model::Op::Watcher, model::Op::During, model::Op::CollectPart};
constexpr std::pair<std::string_view, bool NamedKind::*> kAllowances[] = {
    {"destructor", &NamedKind::takes_destructor},
    {"weak", &NamedKind::is_weakly_held},
    {"not-in-destructors", &NamedKind::shuns_destructors},
    {"rare", &NamedKind::is_rare},
    {"always-destructs", &NamedKind::always_destructs}};

bool is_kind_name(const std::string& word) {
  return word == "*" || (std::ranges::all_of(word, is_in_name) && (word[0] < '0' || word[0] > '9'));
}

model::Promises promise_named(const std::string& word) {
  model::Promises found;
  for (std::size_t i = 0; i < found.size(); ++i)
    found[i] = word == name_of(static_cast<model::Promise>(i));
  if (found.none()) throw InputError("a kind cannot waive '" + word + "', which is no promise");
  return found;
}

}  // namespace

void Kinds::add(std::string_view text) {
  std::istringstream clauses{std::string(text)};
  for (std::string clause; std::getline(clauses, clause, ';');) {
    std::istringstream words(clause);
    add_clause({std::istream_iterator<std::string>(words), {}});
  }
  constexpr std::size_t kTimesAsOften = 4;
  if (std::ranges::none_of(kinds_, &NamedKind::is_rare)) return;
  for (NamedKind& kind : kinds_) kind.weight = kind.is_rare ? 1 : kTimesAsOften;
}

void Kinds::add_clause(const std::vector<std::string>& words) {
  if (words.empty()) return;
  const auto* const form =
      std::ranges::find_if(kKindForms, [&](model::Op op) { return words[0] == keyword_of(op); });
  if (form == kKindForms.end() || words.size() == 1 || !is_kind_name(words[1])) {
    throw InputError(
        "a kind is holder, sealed, frame, watcher, during or collect, and then a name of letters, "
        "digits and `_`");
  }
  NamedKind kind{*form, words[1]};
  auto word = words.begin() + 2;
  for (; word != words.end() && *word != "waive"; ++word) {
    const auto* const allowance =
        std::ranges::find_if(kAllowances, [&](const auto& known) { return known.first == *word; });
    if (allowance == std::end(kAllowances)) {
      throw InputError(
          fmt::format("the kind {} has '{}', which is not destructor, weak, "
                      "not-in-destructors, always-destructs, rare or waive",
                      kind.name, *word));
    }
    kind.*allowance->second = true;
  }
  while (word != words.end() && ++word != words.end()) kind.waived |= promise_named(*word);
  kinds_.push_back(std::move(kind));
}

Kinds Kinds::any() {
  Kinds kinds;
  for (const model::Op form : kKindForms) kinds.kinds_.push_back({form, "*", true, true});
  return kinds;
}

void Kinds::ask_for(const std::vector<std::string>& names, bool is_only) {
  std::string all;
  for (const NamedKind& kind : kinds_) {
    if (kind.name != "*") all.append(all.empty() ? "" : ", ").append(kind.name);
  }
  for (const std::string& name : names) {
    if (name == "*" || !has(name)) {
      throw InputError(fmt::format("the subject has no kind '{}'; {}", name,
                                   all.empty() ? "it names none" : "its kinds are " + all));
    }
    model::intern(asked_, name);
  }
  if (asked_.size() > kMostAskedKinds)
    throw InputError(fmt::format("a run can be aimed at {} kinds at most", kMostAskedKinds));
  std::size_t all_weight = 0;
  for (const NamedKind& kind : kinds_) all_weight += kind.weight;
  for (NamedKind& kind : kinds_) {
    if (std::ranges::count(names, kind.name) != 0) {
      kind.weight = std::max<std::size_t>(1, all_weight / names.size());
    } else if (is_only) {
      kind.weight = 0;
    }
  }
}

bool Kinds::is_asked_for(model::Op form) const {
  return std::ranges::any_of(kinds_, [&](const NamedKind& kind) {
    return kind.form == form && std::ranges::count(asked_, kind.name) != 0;
  });
}

const NamedKind* Kinds::find(model::Op op, std::string_view name) const {
  const NamedKind* found = nullptr;
  for (const NamedKind& kind : kinds_) {
    if (kind.form != (is_during(op) ? model::Op::During : op)) continue;
    if (kind.name == name) return &kind;
    if (kind.name == "*") found = &kind;
  }
  return found;
}

const NamedKind* Kinds::of(const model::Heap& heap, model::Value value) const {
  if (value.kind != model::Kind::Object) return nullptr;
  const model::Node& node = heap.nodes[value.id()];
  return has_kind(node.made_by) ? find(node.made_by, heap.sequence().kinds[node.named_kind])
                                : nullptr;
}

std::vector<const NamedKind*> Kinds::named(model::Op form) const {
  std::vector<const NamedKind*> found;
  for (const NamedKind& kind : kinds_) {
    if (kind.form == form && kind.name != "*") found.insert(found.end(), kind.weight, &kind);
  }
  return found;
}

std::vector<const NamedKind*> Kinds::all_named() const {
  std::vector<const NamedKind*> found;
  for (const NamedKind& kind : kinds_) {
    if (kind.name != "*") found.push_back(&kind);
  }
  return found;
}

bool Kinds::has(std::string_view name) const {
  return std::ranges::count(kinds_, name, &NamedKind::name) != 0;
}

std::string Kinds::lacked_for(const model::Sequence& sequence) const {
  if (sequence.kinds.empty()) return "";
  std::set<std::string> lacked;
  for_each_statement(sequence, [&](const model::Statement& statement) {
    if (!has_kind(statement.op)) return;
    const std::string& name = sequence.kinds[statement.kind];
    const NamedKind* const kind = find(statement.op, name);
    const bool is_mortal =
        statement.op == model::Op::Holder && statement.routine != model::kNoRoutine;
    if (kind == nullptr || (is_mortal && !kind->takes_destructor))
      lacked.insert(fmt::format("{}`{} {}`", kind == nullptr ? "" : "a destructor on ",
                                keyword_of(statement.op), name));
  });
  std::string words;
  for (const std::string& each : lacked) words.append(words.empty() ? "" : ", ").append(each);
  return words;
}

model::Promises Kinds::waived_for(const model::Sequence& sequence) const {
  model::Promises waived;
  if (sequence.kinds.empty()) return waived;
  for_each_statement(sequence, [&](const model::Statement& statement) {
    const NamedKind* const kind =
        has_kind(statement.op) ? find(statement.op, sequence.kinds[statement.kind]) : nullptr;
    if (kind != nullptr) waived |= kind->waived;
  });
  return waived;
}

model::Promises Kinds::waived_by_any() const {
  model::Promises waived;
  for (const NamedKind& kind : kinds_) waived |= kind.waived;
  return waived;
}

bool Kinds::bar(const model::Heap& heap, const model::Statement& statement,
                bool in_destructor) const {
  using enum model::Op;
  const model::Op op = statement.op;
  const auto kind_at = [&](std::size_t operand) {
    return of(heap, heap.read(statement.places[operand]).value_or(model::Value{}));
  };
  if (op == Frame || op == Sealed || op == Resume) {
    const NamedKind* const kind =
        op != Resume ? find(op, heap.sequence().kinds[statement.kind]) : kind_at(0);
    return in_destructor && kind != nullptr && kind->shuns_destructors;
  }
  if (op != WeakRef && op != Watcher && op != Attach && op != Detach && op != Lookup) return false;
  const NamedKind* const kind = kind_at(op == Lookup ? 2 : 1);
  return kind != nullptr && !kind->is_weakly_held;
}

}  // namespace cyclecheck
