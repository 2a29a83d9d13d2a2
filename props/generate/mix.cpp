#include "generate/mix.h"

#include <algorithm>

#include "cyclecheck/subject.h"

namespace cyclecheck {
namespace {

struct Row {
  Action action;
  std::array<std::uint32_t, 3> weights;  // by Setting
  std::uint32_t chance;                  // in percent, that a sequence has it at all
  std::uint32_t needs;
};

// clang-format off
constexpr std::array<Row, kActionCount> kRows = {{
    //                    step, planted, routine
    {Action::Plant,        {24,  0,  4}, 100, 0},
    {Action::NewContainer, { 4, 10,  4}, 100, 0},
    {Action::NewLeaf,      { 2,  5,  2},  60, kLeafValues},
    {Action::Link,         { 4,  6,  4},  80, 0},
    {Action::CloseCycle,   { 2,  3,  3},  80, 0},
    {Action::Wrap,         { 4,  5,  1},  50, 0},
    {Action::Keep,         { 3,  3, 10},  90, 0},
    {Action::Move,         { 2,  1,  6},  70, 0},
    {Action::Bind,         { 3,  3,  2},  65, kReferences},
    {Action::WriteShared,  { 2,  2,  2},  60, kArrays},
    {Action::Cut,          { 8,  1, 10}, 100, 0},
    {Action::Collect,      { 5,  1,  3}, 100, 0},
    {Action::SwitchGc,     { 2,  0,  1},  35, kAutomaticCollection},
    {Action::Call,         { 2,  0,  1},  40, 0},
    {Action::Watch,        { 2, 14,  2},  60, kWeakReferences},
    {Action::Fetch,        { 3,  0, 14}, 100, kWeakReferences},
    {Action::Attach,       { 3,  8,  2},  45, kWeakMaps},
    {Action::UseEntry,     { 2,  0,  4},  80, kWeakMaps},
    {Action::Append,       { 3,  5,  2},  40, kAppend | kArrays},
    {Action::Fail,         { 6,  8,  0},  25, kFailedAllocations},
}};
// clang-format on

void add_names(std::vector<std::string>& table, std::size_t wanted,
               std::initializer_list<const char*> names) {
  for (const char* const name : names) {
    if (table.size() < wanted && std::ranges::count(table, name) == 0) table.emplace_back(name);
  }
}

}  // namespace

Mix::Mix(Random& random, std::uint32_t supports)
    : arrays((supports & kArrays) == 0 ? 0 : random.one_of({0U, 15U, 30U, 60U})),
      destructors((supports & kDestructors) == 0 ? 0
                                                 : random.one_of({0U, 25U, 40U, 50U, 70U, 90U})),
      throws((supports & kExceptions) == 0 ? 0 : random.one_of({0U, 0U, 20U, 50U})),
      acyclic((supports & kAcyclicObjects) == 0 ? 0 : random.one_of({0U, 0U, 0U, 0U, 15U, 35U})) {
  for (const Row& row : kRows) {
    if ((supports & row.needs) != row.needs || !random.percent(row.chance)) continue;
    const std::uint32_t emphasis = random.one_of({1U, 2U, 2U, 4U});
    for (std::size_t setting = 0; setting < weights.size(); ++setting) {
      weights[setting][static_cast<std::size_t>(row.action)] = row.weights[setting] * emphasis;
    }
  }
}

void draw_options(Random& random, std::uint32_t supports, model::Sequence& sequence) {
  const bool is_tiny = (supports & kAutomaticCollection) != 0 && random.percent(55);
  sequence.root_buffer =
      is_tiny ? random.one_of({model::kZeal, 1U, 2U, 2U, 3U, 4U, 8U}) : model::kDefaultRootBuffer;
  sequence.fuel = random.percent(30) ? random.one_of({1U, 2U, 4U, 8U, 16U}) : model::kDefaultFuel;
  sequence.has_counted_keys = (supports & kCountedKeys) != 0 && random.percent(25);
}

model::Sequence blank_sequence(Random& random, std::uint32_t supports) {
  model::Sequence sequence;
  draw_options(random, supports, sequence);
  sequence.globals = {"a", "b", "c", "d", "e", "f", "g"};
  sequence.globals.resize(random.between(3, 7));
  sequence.locals = {"_t", "_u"};
  sequence.keys = {"0", "1", "next", "x", "2", "y"};
  sequence.keys.resize(random.one_of({2U, 3U, 3U, 4U, 4U, 6U}));
  return sequence;
}

void add_spare_names(model::Sequence& sequence) {
  add_names(sequence.globals, 5, {"a", "b", "c", "d", "e"});
  add_names(sequence.locals, 2, {"_t", "_u"});
  add_names(sequence.keys, 3, {"0", "1", "next"});
  add_implied_keys(sequence);
}

}  // namespace cyclecheck
