#include "model/sequence.h"

#include <algorithm>
#include <charconv>
#include <utility>

namespace model {
namespace {

static_assert(std::ranges::is_sorted(kForms, {}, &Form::op));

/// Refills a table of names in the order in which they are asked for.
class Renumbering {
 public:
  explicit Renumbering(std::vector<std::string>& table)
      : table_(table), old_(std::exchange(table, {})), index_(old_.size(), kUnused) {}

  std::uint32_t operator()(std::uint32_t old_index) {
    if (index_[old_index] == kUnused) {
      index_[old_index] = static_cast<std::uint32_t>(table_.size());
      table_.push_back(std::move(old_[old_index]));
    }
    return index_[old_index];
  }

 private:
  static constexpr std::uint32_t kUnused = ~0U;
  std::vector<std::string>& table_;
  std::vector<std::string> old_;
  std::vector<std::uint32_t> index_;
};

std::uint64_t turns_of(const Statement& repeat) {
  return static_cast<std::uint64_t>(repeat.number * (repeat.is_scaled ? kScale : 1));
}

std::uint64_t most_turns_in(const Block& block, std::size_t depth) {
  std::uint64_t most = 1;
  for (const Statement& statement : block) {
    if (!has_body(statement.op)) continue;
    if (depth == kMaxBlockDepth) return kMaxTurns + 1;
    const std::uint64_t turns = std::max<std::uint64_t>(turns_of(statement), 1);
    most = std::max(most, turns * most_turns_in(statement.body, depth + 1));
  }
  return std::min(most, kMaxTurns + 1);
}

}  // namespace

Place Place::child(WrittenKey key) const {
  Place place = *this;
  place.keys[place.depth++] = key;
  return place;
}

Place Place::parent() const {
  Place place = *this;
  place.keys[--place.depth] = 0;
  return place;
}

bool Statement::has_index() const {
  if (is_during(op) && std::ranges::any_of(body, &Statement::has_index)) return true;
  return std::ranges::any_of(operands(), [](const Place& place) {
    return std::ranges::count(place.path(), kIndexKey) != 0;
  });
}

bool Statement::operator==(const Statement& other) const {
  return op == other.op && std::ranges::equal(operands(), other.operands()) &&
         routine == other.routine && number == other.number && objects == other.objects &&
         body == other.body && is_scaled == other.is_scaled && appends == other.appends &&
         is_acyclic == other.is_acyclic && kind == other.kind;
}

std::size_t Sequence::size() const {
  std::size_t statements = 0;
  for_each_block(*this, [&](const Block& block) { statements += block.size(); });
  return statements;
}

bool Sequence::operator==(const Sequence& other) const {
  return root_buffer == other.root_buffer && fuel == other.fuel && slice_work == other.slice_work &&
         has_counted_keys == other.has_counted_keys && globals == other.globals &&
         locals == other.locals && keys == other.keys && routines == other.routines &&
         steps == other.steps && kinds == other.kinds;
}

int format_of(const Sequence& sequence) {
  bool is_new = sequence.has_counted_keys || sequence.root_buffer == kZeal;
  for_each_statement(sequence, [&](const Statement& statement) {
    const Op op = statement.op;
    is_new = is_new || is_about_kinds(op) || op == Op::Repeat || op == Op::Fail ||
             op == Op::ExpectCollected || (op == Op::String && statement.number != 0) ||
             statement.appends || statement.is_acyclic || statement.has_index();
  });
  return has_slices(sequence) ? 3 : is_new ? 2 : 1;
}

bool has_slices(const Sequence& sequence) {
  bool has = sequence.slice_work != 0;
  for_each_statement(sequence, [&](const Statement& s) { has = has || s.op == Op::Slice; });
  return has;
}

bool is_workload(const Sequence& sequence) {
  bool is_scaled = false;
  for_each_statement(sequence, [&](const Statement& s) { is_scaled = is_scaled || s.is_scaled; });
  return is_scaled;
}

std::uint64_t most_turns(const Sequence& sequence) {
  std::uint64_t most = most_turns_in(sequence.steps, 0);
  for (const Routine& routine : sequence.routines)
    most = std::max(most, most_turns_in(routine.body, 0));
  return most;
}

std::uint32_t index_count(const Sequence& sequence) {
  std::uint64_t count = 0;
  for_each_statement(sequence, [&](const Statement& statement) {
    if (statement.has_index()) count = std::max<std::uint64_t>(count, 1);
    if (std::ranges::any_of(statement.body, &Statement::has_index))
      count = std::max(count, turns_of(statement));
  });
  return static_cast<std::uint32_t>(count);
}

std::uint32_t index_of(const std::vector<std::string>& table, std::string_view name) {
  return static_cast<std::uint32_t>(std::ranges::find(table, name) - table.begin());
}

std::uint32_t intern(std::vector<std::string>& table, std::string_view name) {
  const std::uint32_t index = index_of(table, name);
  if (index == table.size()) table.emplace_back(name);
  return index;
}

void add_implied_keys(Sequence& sequence) {
  if (sequence.kinds.empty()) return;
  for_each_statement(sequence, [&](const Statement& statement) {
    if (statement.op == Op::Sealed) intern(sequence.keys, "0");
    if (statement.op != Op::Frame) return;
    for (const std::string& local : sequence.locals) intern(sequence.keys, local);
  });
}

Key key_for(const Sequence& sequence, std::uint32_t number) {
  const Key key = index_of(sequence.keys, std::to_string(number));
  return key == sequence.keys.size() ? kFirstNumber + number : key;
}

std::optional<std::uint64_t> number_of(const Sequence& sequence, Key key) {
  if (key >= kFirstNumber) return key - kFirstNumber;
  const std::string& text = sequence.keys[key];
  if (!is_integer_key(text)) return std::nullopt;
  std::uint64_t number = 0;
  std::from_chars(text.data(), text.data() + text.size(), number);
  return number;
}

void drop_unused_routines(Sequence& sequence) {
  std::vector<std::uint32_t> renumbered(sequence.routines.size(), kNoRoutine);
  std::vector<std::uint32_t> used;
  const auto renumber = [&](Block& block) {
    for_each_statement_within(block, [&](Statement& statement) {
      if (statement.routine == kNoRoutine) return;
      if (renumbered[statement.routine] == kNoRoutine) {
        renumbered[statement.routine] = static_cast<std::uint32_t>(used.size());
        used.push_back(statement.routine);
      }
      statement.routine = renumbered[statement.routine];
    });
  };
  renumber(sequence.steps);
  std::vector<Routine> kept;
  while (kept.size() < used.size()) {
    kept.push_back(std::move(sequence.routines[used[kept.size()]]));
    renumber(kept.back().body);
  }
  sequence.routines = std::move(kept);
}

std::uint32_t add_routine(Sequence& sequence) {
  std::size_t number = sequence.routines.size();
  std::string name;
  do {
    name = "R" + std::to_string(++number);
  } while (std::ranges::count(sequence.routines, name, &Routine::name) != 0);
  sequence.routines.push_back({name});
  return static_cast<std::uint32_t>(sequence.routines.size() - 1);
}

void normalise(Sequence& sequence) {
  Renumbering global(sequence.globals);
  Renumbering local(sequence.locals);
  Renumbering key(sequence.keys);
  Renumbering kind(sequence.kinds);
  for_each_statement(sequence, [&](Statement& statement) {
    if (has_kind(statement.op)) statement.kind = kind(statement.kind);
    for (Place& place : statement.operands()) {
      if (place.scope == Scope::Global) place.variable = global(place.variable);
      if (place.scope == Scope::Local) place.variable = local(place.variable);
      for (std::size_t i = 0; i < place.depth; ++i) {
        if (place.keys[i] != kIndexKey) place.keys[i] = static_cast<WrittenKey>(key(place.keys[i]));
      }
    }
  });
  add_implied_keys(sequence);
}

}  // namespace model
