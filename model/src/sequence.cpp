#include "model/sequence.h"

#include <algorithm>
#include <utility>

namespace model {
namespace {

struct Form {
  const char* keyword;
  std::size_t places;
};

constexpr std::array<Form, kOpCount> kForms = {{
    {"null", 1},
    {"", 1},
    {"string", 1},
    {"literal", 1},
    {"array", 1},
    {"constarray", 1},
    {"object", 1},
    {"resource", 1},
    {"weakmap", 1},
    {"", 2},
    {"", 2},
    {"weakref", 2},
    {"deref", 2},
    {"lookup", 3},
    {"attach", 3},
    {"detach", 2},
    {"unset", 1},
    {"collect", 0},
    {"gc on", 0},
    {"gc off", 0},
    {"call", 0},
    {"throw", 0},
    {"dump", 1},
    {"expect objects", 0},
    {"expect destructed", 0},
    {"expect refcount", 1},
}};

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

}  // namespace

Place Place::child(std::uint8_t key) const {
  Place place = *this;
  place.keys[place.depth++] = key;
  return place;
}

Place Place::parent() const {
  Place place = *this;
  place.keys[--place.depth] = 0;
  return place;
}

std::size_t place_count(Op op) { return kForms[static_cast<std::size_t>(op)].places; }

const char* keyword_of(Op op) { return kForms[static_cast<std::size_t>(op)].keyword; }

bool Statement::operator==(const Statement& other) const {
  return op == other.op && std::ranges::equal(operands(), other.operands()) &&
         routine == other.routine && number == other.number && objects == other.objects;
}

std::size_t Sequence::size() const {
  std::size_t statements = 0;
  for_each_block(*this, [&](const Block& block) { statements += block.size(); });
  return statements;
}

bool Sequence::operator==(const Sequence& other) const {
  return root_buffer == other.root_buffer && fuel == other.fuel && globals == other.globals &&
         locals == other.locals && keys == other.keys && routines == other.routines &&
         steps == other.steps;
}

void drop_unused_routines(Sequence& sequence) {
  std::vector<std::uint32_t> renumbered(sequence.routines.size(), kNoRoutine);
  std::vector<std::uint32_t> used;
  const auto renumber = [&](Block& block) {
    for (Statement& statement : block) {
      if (statement.routine == kNoRoutine) continue;
      if (renumbered[statement.routine] == kNoRoutine) {
        renumbered[statement.routine] = static_cast<std::uint32_t>(used.size());
        used.push_back(statement.routine);
      }
      statement.routine = renumbered[statement.routine];
    }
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
  for_each_statement(sequence, [&](Statement& statement) {
    for (Place& place : statement.operands()) {
      if (place.scope == Scope::Global) place.variable = global(place.variable);
      if (place.scope == Scope::Local) place.variable = local(place.variable);
      for (std::size_t i = 0; i < place.depth; ++i) {
        place.keys[i] = static_cast<std::uint8_t>(key(place.keys[i]));
      }
    }
  });
}

}  // namespace model
