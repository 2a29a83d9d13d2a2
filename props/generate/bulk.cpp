// Sequences of a few lines that make large heaps, or that test how cost grows.
#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "generate/draw.h"
#include "generate/structure.h"
#include "model/text.h"

namespace cyclecheck {
namespace {

using Chain = Structure::Chain;
using Fan = Structure::Fan;

/// Only a few in a run are over this.
constexpr std::uint32_t kLarge = 4000;
/// The model and the subject share one limit on memory, which holds a little more than so many.
constexpr std::uint32_t kMostValues = (1U << 20) + 2;

std::uint32_t most_turns_for(const Vocabulary& vocabulary) {
  if (vocabulary.is_remote && !vocabulary.runs_repeats) return kMostExactTurns;
  return vocabulary.forbidden[static_cast<std::size_t>(Permission::LargeHeaps)] ? kMostPlainTurns
                                                                                : kMostValues;
}

/// A driver is far slower than a plug-in. It gets fewer large heaps, and each of those passes the
/// default threshold.
std::uint32_t draw_exponent(Random& random, std::uint64_t number, bool is_remote) {
  if (is_remote && number % 32 == 8) return 14;
  if (!is_remote && number % 4096 == 0) return 20;
  if (!is_remote && number % 128 == 64) return 16;
  if (!is_remote && number % 16 == 8) return random.one_of({12U, 12U, 13U, 13U, 14U});
  return number % 4 == 0 ? random.between(8, 11) : random.between(2, 8);
}

/// Just around a power of two, or the default threshold, or else anywhere near.
std::uint32_t draw_size(Random& random, std::uint64_t number, const Vocabulary& vocabulary) {
  const std::uint32_t most = most_turns_for(vocabulary);
  const std::uint32_t exponent = draw_exponent(random, number, vocabulary.is_remote);
  std::uint32_t size = 1U << exponent;
  if (exponent == 13 && random.percent(50)) size = model::kDefaultRootBuffer;
  while (size + 2 > most) size /= 2;
  const std::uint32_t anywhere = std::min(most, size + random.below(size * 17 / 32));
  // A large one passes through the sizes just below on its way.
  if (size > kLarge) return random.percent(80) ? size + 2 : anywhere;
  return random.percent(80) ? size + random.between(0, 3) - 1 : anywhere;
}

Structure draw_structure(Random& random, std::uint32_t supports, std::uint32_t size) {
  // A large one has to test as much as it can.
  const std::uint32_t chance = size > kLarge ? 100 : 65;
  const bool has_room_for_two_a_turn = size <= kMostValues / 2;
  Structure structure;
  do {
    structure.chain =
        static_cast<Chain>(random.percent(chance) ? random.between(1, Structure::kChains - 1) : 0);
    structure.fan = static_cast<Fan>(
        random.percent(std::min(chance, 90U)) ? random.between(1, Structure::kFans - 1) : 0);
  } while (!structure.fits(supports, size) ||
           (structure.chain > Chain::Doubly && !has_room_for_two_a_turn));
  structure.decorate(random, supports);
  if (!has_room_for_two_a_turn) structure.extra.clear();
  return structure;
}

std::string ending_for(Random& random, std::uint32_t supports, const Structure& structure,
                       std::uint32_t size) {
  std::string text;
  if (structure.chain != Chain::None && random.percent(50))
    text += structure.chain == Chain::Forward ? "h.next = f\n" : "f.next = h\n";
  if (structure.fan != Fan::None && structure.fan != Fan::Entries && random.percent(40))
    text += random.percent(50) ? "w.self = w\n" : "u = w; w.item = object; unset u\n";
  // What is touched becomes a root, so that a collection walks it while it is live.
  if (structure.fan != Fan::None && random.percent(60)) text += "u = w; unset u\n";
  // The whole heap is compared after each step, so these are made one.
  text = structure.loose_ends() + text;
  if (size > kLarge) text = "repeat 1 { " + text + " }\n";
  if (random.percent(70)) text += "collect\n";
  if (random.percent(25)) {
    text += structure.drain(fmt::format("repeat {}", size - random.below(3)),
                            Structure::has_keys_for(supports, size));
  }
  std::vector<std::string> variables = structure.variables();
  while (!variables.empty()) {
    std::swap(variables.back(), variables[random.below(variables.size())]);
    text += "unset " + variables.back() +
            (random.percent(size > kLarge ? 20 : 40) ? "; collect\n" : "\n");
    variables.pop_back();
  }
  return text + "collect\n";
}

/// What goes on beside a live structure, whose variable is `{0}`.
struct Activity {
  const char* text;
  std::uint32_t needs;
  std::uint32_t root_buffer;
  std::uint32_t live_turns;  // that build the structure
  model::Promise tests;      // above all; it may be too much for a collector that lacks this
};

using enum model::Promise;

constexpr std::array<Activity, 6> kActivities = {{
    // Light garbage that leads to the live structure, which each collection then walks.
    {"repeat 500 scaled {{ g = object; g.self = g; g.item = {0} }}", 0, 1, 500, WorkIsLinear},
    // Light garbage alone, whose destructors make more if there are any.
    {"routine G {{ _e = object; _e.self = _e }}; repeat 80 scaled {{ g = object {3}; g.self = g }}",
     0, 2, 0, CollectsByItself},
    // Heavy garbage on few roots, after the structure has been walked and dropped.
    {"g = {0}; collect; unset g; {1}; repeat 15 scaled {{ g = object; g.self = g; g.item = string "
     "16000 }}",
     kLeafValues, 100, 50, CollectsBySize},
    // The same in small blocks.
    {"repeat 10 scaled {{ g = array; g.self = &g; repeat 100 {{ g[] = object }}; unset g }}",
     kArrays | kReferences | kAppend, 64, 0, CollectsBySize},
    // The structure is taken apart.
    {"{2}", 0, 16, 150, WorkIsLinear},
    // It is dropped whole.
    {"{1}", 0, 1000, 250, MemoryFollowsData},
}};

/// Once in a run it takes the place of the first, for a language's runtime. That may raise a
/// threshold of 1 at once, and keep a larger one if each collection frees enough.
constexpr Activity kActivityOfRuntimes = {
    "repeat 5000 scaled {{ g = object; g.self = g; g.item = {0} }}", 0, 128, 5000, WorkIsLinear};

constexpr std::array<std::pair<Chain, Fan>, 7> kLiveStructures = {
    {{Chain::None, Fan::Array},
     {Chain::Backward, Fan::None},
     {Chain::Doubly, Fan::None},
     {Chain::Entries, Fan::None},
     {Chain::None, Fan::Append},
     {Chain::None, Fan::Object},
     {Chain::Backward, Fan::Entries}}};

}  // namespace

Written bulk(const Draw& draw) {
  const auto& [vocabulary, random, number, steps, is_last_try] = draw;
  const std::uint32_t size = draw_size(random, number + 1, vocabulary);
  const std::uint32_t supports = vocabulary.supports;
  // A driver may look at every object to find what was freed before each destructor.
  const std::uint32_t too_slow = vocabulary.is_remote && size > kLarge ? kDestructors : 0U;
  const Structure structure = draw_structure(random, supports & ~too_slow, size);

  std::string text = "cyclecheck 2\n";
  if (structure.is_mortal) {
    text += fmt::format(
        "routine D {{ {} }}\n",
        random.one_of({"", "", "kept = this", "unset this.next", "unset h", "collect"}));
    text += fmt::format("option fuel {}\n", size > kMostExactTurns ? 1 : random.one_of({1, 4, 64}));
  }
  if ((supports & kAutomaticCollection) != 0) {
    const std::uint32_t threshold =
        random.percent(50) ? size + random.below(3) - 1 : size / random.between(2, 8) + 1;
    if (random.percent(45)) text += fmt::format("option root_buffer {}\n", threshold);
    if (random.percent(20)) text += "gc off\n";
  }
  if ((supports & kCountedKeys) != 0 && random.percent(20)) text += "option keys counted\n";
  text += structure.build(fmt::format("repeat {}", size));
  return model::parse(text + ending_for(random, supports, structure, size));
}

Written workload(const Draw& draw) {
  const auto& [vocabulary, random, number, steps, is_last_try] = draw;
  constexpr std::size_t kWorkloads = kActivities.size() * kLiveStructures.size();
  const bool is_long = vocabulary.runs_repeats && number % kWorkloads == 3 * kActivities.size();
  const Activity& activity =
      is_long ? kActivityOfRuntimes : kActivities[number % kActivities.size()];
  const auto [chain, fan] = kLiveStructures[number % kLiveStructures.size()];
  const std::uint32_t supports = vocabulary.supports;
  Structure structure{chain, fan, fan != Fan::None && fan != Fan::Append};
  const std::uint64_t most_turns = std::uint64_t{activity.live_turns} * model::kScale;
  if (!structure.fits(supports, most_turns)) structure = {Chain::Doubly};
  const bool is_checked = vocabulary.checked[static_cast<std::size_t>(activity.tests)];
  if (!is_checked || (supports & activity.needs) != activity.needs) return std::nullopt;

  std::string text = "cyclecheck 2\n";
  if ((supports & kAutomaticCollection) != 0)
    text += fmt::format("option root_buffer {}\n", activity.root_buffer + random.below(2));
  const std::string repeat = fmt::format("repeat {} scaled", activity.live_turns);
  if (activity.live_turns != 0) text += structure.build(repeat) + structure.loose_ends();
  std::string drop;
  for (const std::string& variable : structure.variables())
    drop.append("unset ").append(variable).append("; ");
  text += fmt::format(fmt::runtime(activity.text), structure.fan == Fan::None ? "h" : "w", drop,
                      structure.drain(repeat, Structure::has_keys_for(supports, most_turns)),
                      (supports & kDestructors) != 0 && random.percent(50) ? "G" : "");
  model::Sequence sequence = model::parse(text);
  drop_unused_routines(sequence);
  normalise(sequence);
  return sequence;
}

Written sliced_workload(const Draw& draw) {
  constexpr std::uint32_t kTurns = 60;
  const auto& [vocabulary, random, number, steps, is_last_try] = draw;
  if (!vocabulary.checked[static_cast<std::size_t>(SlicesAreShort)]) return std::nullopt;
  const auto [chain, fan] = kLiveStructures[number % kLiveStructures.size()];
  Structure structure{chain, fan};
  if (!structure.fits(vocabulary.supports, kTurns * model::kScale)) structure = {Chain::Doubly};
  structure.is_ring = number % 3 == 1;
  structure.is_mortal = number % 2 == 1 && (vocabulary.supports & kDestructors) != 0;

  const std::string repeat = fmt::format("repeat {} scaled", kTurns);
  // Few slices, and yet enough to end the collection: the work grows with the slots of a value.
  const std::string slices =
      repeat + fmt::format(" {{ repeat 4 {{ slice {} }} }}\n", random.between(6, 12));
  std::string text = structure.is_mortal ? "cyclecheck 3\nroutine D { }\n" : "cyclecheck 3\n";
  text += structure.build(repeat) + structure.loose_ends();
  std::string drop;
  for (const std::string& variable : structure.variables()) {
    text += fmt::format("u = {0}; unset u\n", variable);
    drop += fmt::format("g.{0} = {0}; unset {0}\n", variable);
  }
  return model::parse(text + slices + "g = object; g.self = g\n" + drop + "unset g\n" + slices);
}

}  // namespace cyclecheck
