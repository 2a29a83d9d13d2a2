#include "generate/weak_graphs.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>
#include <numeric>
#include <optional>
#include <utility>

#include "generate/mix.h"
#include "model/text.h"

namespace cyclecheck {
namespace {

constexpr std::uint32_t kMostValues = 7;
constexpr std::uint32_t kMostEdges = 8;
constexpr int kCandidates = 4;
constexpr std::uint64_t kGraphsRemembered = 4096;
constexpr std::uint32_t kRounds = 2;

/// What a destructor does.
enum class Finalizer : std::uint8_t {
  None,
  Nothing,
  SaveSelf,
  SaveMember,
  Fetch,
  Lookup,
  Attach,
  Detach,
  Cut,
  Collect
};

struct Graph {
  struct Value {
    bool is_map;
    Finalizer finalizer;
    std::uint32_t round;  // in which its variable is unset; kRounds for none
  };
  struct Edge {
    enum Kind : std::uint8_t { Member, Entry, Weak } kind;
    std::uint32_t from;  // of an entry the map; a weak reference is in a variable of its own
    std::uint32_t key;
    std::uint32_t to;
  };

  std::array<Value, kMostValues> values;
  std::array<Edge, kMostEdges> edges;
  std::uint32_t maps;  // come first
  std::uint32_t value_count;
  std::uint32_t edge_count;
  std::uint64_t seed;  // for all that is not steered
};

Graph::Edge draw_edge(Random& random, const Graph& graph, std::uint32_t supports) {
  const auto object = [&] { return random.between(graph.maps, graph.value_count - 1); };
  Graph::Edge edge{};
  edge.key = object();
  edge.to = random.percent(75) ? object() : random.below(graph.value_count);
  edge.kind = graph.maps != 0 && random.percent(55) ? Graph::Edge::Entry : Graph::Edge::Member;
  edge.from = edge.kind == Graph::Edge::Entry ? random.below(graph.maps) : edge.key;
  if ((supports & kWeakReferences) != 0 && random.percent(15))
    edge = {Graph::Edge::Weak, edge.key, edge.key, edge.key};
  return edge;
}

/// Edges that are drawn alone seldom meet. This draws them in pairs that do, and gives the values
/// like fates and destructors that act.
void draw_in_pairs(Random& random, Graph& graph, std::uint32_t supports) {
  using Edge = Graph::Edge;
  const auto object = [&] { return random.between(graph.maps, graph.value_count - 1); };
  const auto add = [&](Edge edge) { graph.edges[graph.edge_count++] = edge; };
  const bool are_maps_owned = random.percent(50);
  graph.edge_count = 0;
  for (std::uint32_t i = 0; i < graph.value_count; ++i) {
    Graph::Value& value = graph.values[i];
    if (value.is_map || are_maps_owned) value.round = are_maps_owned ? 0 : kRounds;
    if (value.finalizer != Finalizer::None && random.percent(60))
      value.finalizer = random.one_of(
          {Finalizer::SaveSelf, Finalizer::SaveMember, Finalizer::Fetch, Finalizer::Collect});
  }
  for (std::uint32_t map = 0; map < graph.maps && are_maps_owned; ++map) {
    const std::uint32_t owner = object();
    add({Edge::Member, owner, owner, map});
  }
  for (std::uint32_t pairs = 2; pairs != 0; --pairs) {
    Edge edge = draw_edge(random, graph, supports);
    const bool is_loop = edge.kind == Edge::Entry && random.percent(are_maps_owned ? 60 : 10);
    if (is_loop) edge.to = edge.key;
    add(edge);
    if (is_loop || edge.to < graph.maps) continue;
    if (edge.kind == Edge::Member) {
      add({Edge::Member, edge.to, edge.to, edge.from});
    } else if (edge.kind == Edge::Weak) {
      add({Edge::Entry, 0, edge.to, object()});
    } else if (graph.maps > 1 && random.percent(70)) {
      add({Edge::Entry, (edge.from + 1) % graph.maps, edge.key, object()});
    } else {
      add({Edge::Entry, edge.from, edge.to, object()});
    }
  }
}

Graph draw(Random& random, std::uint32_t supports, bool is_paired) {
  Graph graph{};
  graph.seed = random.next();
  graph.maps = (supports & kWeakMaps) == 0 ? 0
               : is_paired                 ? random.between(1, 2)
                                           : random.one_of({0U, 1U, 1U, 1U, 2U, 2U, 2U, 3U});
  graph.value_count = graph.maps + random.between(is_paired ? 3 : 2, 4);
  const std::uint32_t mortals =
      (supports & kDestructors) == 0 ? 0 : random.one_of({is_paired ? 60U : 0U, 30U, 60U});
  for (std::uint32_t i = 0; i < graph.value_count; ++i) {
    const bool is_map = i < graph.maps;
    const bool is_mortal = !is_map && random.percent(mortals);
    const auto finalizer = static_cast<Finalizer>(
        is_mortal ? random.between(1, static_cast<std::uint32_t>(Finalizer::Collect)) : 0);
    graph.values[i] = {is_map, finalizer, random.one_of({0U, 0U, 0U, 1U, kRounds})};
  }
  graph.edge_count = random.between(2, std::min(kMostEdges, graph.value_count + 2));
  for (Graph::Edge& edge : std::span(graph.edges).first(graph.edge_count))
    edge = draw_edge(random, graph, supports);
  if (is_paired) draw_in_pairs(random, graph, supports);
  return graph;
}

/// For each value, how many rounds it outlasts if no destructor saves it.
std::array<std::uint32_t, kMostValues> fates_of(const Graph& graph) {
  std::array<std::uint32_t, kMostValues> fates{};
  for (std::uint32_t i = 0; i < graph.value_count; ++i) fates[i] = graph.values[i].round;
  for (std::uint32_t pass = 0; pass < graph.value_count; ++pass) {
    for (const Graph::Edge& edge : std::span(graph.edges).first(graph.edge_count))
      fates[edge.to] = std::max(fates[edge.to], std::min(fates[edge.from], fates[edge.key]));
  }
  return fates;
}

/// Calls `visit` with a number for each combination.
template <typename Visit>
void for_each_combination(const Graph& graph, Visit visit) {
  const std::array<std::uint32_t, kMostValues> fates = fates_of(graph);
  for (std::uint32_t i = 0; i < graph.value_count; ++i) {
    const Graph::Value& value = graph.values[i];
    const auto beside = [&](std::uint32_t other) {
      return other == i ? 0U : fates[other] < fates[i] ? 1U : fates[other] == fates[i] ? 2U : 3U;
    };
    const std::uint32_t self =
        (static_cast<std::uint32_t>(value.finalizer) * 2 + value.is_map) * 2 +
        (value.round == fates[i]);
    std::array<std::uint32_t, kMostEdges> parts{};
    std::uint32_t count = 0;
    for (const Graph::Edge& edge : std::span(graph.edges).first(graph.edge_count)) {
      if (edge.from != i && edge.key != i && edge.to != i) continue;
      const std::uint32_t part =
          ((edge.kind * 4U + beside(edge.from)) * 4 + beside(edge.key)) * 4 + beside(edge.to);
      for (const std::uint32_t other : std::span(parts).first(count))
        visit((self * 256 + std::min(part, other)) * 256 + std::max(part, other));
      parts[count++] = part;
    }
  }
}

/// Chooses a run's graphs in order.
class GraphChooser {
 public:
  GraphChooser(std::uint32_t supports, std::uint64_t seed, std::uint64_t first)
      : supports_(supports), seed_(seed), next_(first), random_(Random(seed).next() + first) {}

  bool leads_to(std::uint32_t supports, std::uint64_t seed, std::uint64_t number) const {
    return supports == supports_ && seed == seed_ && number >= next_ &&
           number / kGraphsRemembered == next_ / kGraphsRemembered &&
           next_ % kGraphsRemembered != 0;
  }

  Graph choose(std::uint64_t number) {
    Graph best{};
    for (; next_ <= number; ++next_) {
      std::uint32_t best_score = 0;
      const bool is_paired = next_ % 2 == 1 && (supports_ & kWeakMaps) != 0;
      for (int i = 0; i < (is_paired ? 1 : kCandidates); ++i) {
        const Graph graph = draw(random_, supports_, is_paired);
        std::uint32_t novelty = 0;
        for_each_combination(
            graph, [&](std::uint32_t combination) { novelty += 1024 / (1U + times(combination)); });
        const std::uint32_t score = 1 + novelty / graph.edge_count;
        if (score > std::exchange(best_score, std::max(best_score, score))) best = graph;
      }
      for_each_combination(best, [&](std::uint32_t combination) {
        if (times(combination) != UINT8_MAX) ++times(combination);
      });
    }
    return best;
  }

 private:
  std::uint8_t& times(std::uint32_t combination) {
    return times_[(combination * 0x9e3779b1U) >> 15];
  }

  std::uint32_t supports_;
  std::uint64_t seed_;
  std::uint64_t next_;
  Random random_;
  std::vector<std::uint8_t> times_ = std::vector<std::uint8_t>(std::size_t{1} << 17);
};

/// Value i is in the variable `vi`, and edge i is the key `i` or the weak reference `wi`.
class GraphWriter {
 public:
  GraphWriter(const Graph& graph, std::uint32_t supports)
      : graph_(graph), supports_(supports), random_(graph.seed) {}

  model::Sequence write() && {
    for (std::uint32_t i = 0; i < graph_.value_count; ++i) make(i);
    for (std::uint32_t i = 0; i < graph_.edge_count; ++i) link(i);
    // A collection here empties the root buffer, so that only the cuts can reveal the garbage.
    if (random_.percent(50)) add("collect");
    std::vector<std::uint32_t> order(graph_.value_count);
    std::iota(order.begin(), order.end(), 0);
    for (std::size_t i = order.size(); i > 1; --i) std::swap(order[i - 1], order[random_.below(i)]);
    for (std::uint32_t round = 0; round < kRounds; ++round) {
      for (const std::uint32_t i : order) {
        // A live value that is touched is a root too.
        if (graph_.values[i].round > round && random_.percent(30)) add("t = v{}; unset t", i);
        if (graph_.values[i].round != round) continue;
        add("unset v{}", i);
        if (random_.percent(8)) add("collect");
      }
      add("collect");
      if (random_.percent(50)) add("unset kept; collect");
    }
    model::Sequence sequence = model::parse(text_);
    if (random_.percent(40)) draw_options(random_, supports_ & ~kCountedKeys, sequence);
    return sequence;
  }

 private:
  template <typename... Arguments>
  void add(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
    (text_ += fmt::format(format, std::forward<Arguments>(arguments)...)) += '\n';
  }

  void make(std::uint32_t i) {
    const Graph::Value& value = graph_.values[i];
    if (value.finalizer == Finalizer::None)
      return add("v{} = {}", i, value.is_map ? "weakmap" : "object");
    const std::string first = words_for(value.finalizer, i);
    const auto more = static_cast<Finalizer>(
        random_.percent(25) ? random_.between(1, static_cast<std::uint32_t>(Finalizer::Collect))
                            : 1);
    add("routine R{0} {{ {1}; {2} }}; v{0} = object R{0}", i, first, words_for(more, i));
  }

  void link(std::uint32_t i) {
    const Graph::Edge& edge = graph_.edges[i];
    if (edge.kind == Graph::Edge::Member) add("v{}.{} = v{}", edge.from, i, edge.to);
    if (edge.kind == Graph::Edge::Entry) add("attach v{} v{} v{}", edge.from, edge.key, edge.to);
    if (edge.kind == Graph::Edge::Weak) add("w{} = weakref v{}", i, edge.to);
  }

  template <typename Test>
  std::optional<std::uint32_t> some_edge(Test test) {
    const std::uint32_t start = random_.below(graph_.edge_count);
    for (std::uint32_t i = 0; i < graph_.edge_count; ++i) {
      if (test(graph_.edges[(start + i) % graph_.edge_count]))
        return (start + i) % graph_.edge_count;
    }
    return std::nullopt;
  }

  /// A place by which the destructor of `self` may find a map, or any value.
  std::string some_place(std::uint32_t self, bool is_map) {
    const std::optional<std::uint32_t> member = some_edge([&](const Graph::Edge& edge) {
      return edge.kind == Graph::Edge::Member && edge.from == self &&
             (!is_map || edge.to < graph_.maps);
    });
    if (member && random_.percent(75)) return fmt::format("this.{}", *member);
    return fmt::format("v{}", random_.below(is_map ? graph_.maps : graph_.value_count));
  }

  std::string words_for(Finalizer finalizer, std::uint32_t self) {
    const std::string other = some_place(self, false);
    const std::string map = graph_.maps == 0 ? "" : some_place(self, true);
    const std::string key = random_.percent(60) ? "this" : some_place(self, false);
    const auto weak =
        some_edge([](const Graph::Edge& edge) { return edge.kind == Graph::Edge::Weak; });
    if (finalizer == Finalizer::Fetch && weak) return fmt::format("kept = deref w{}", *weak);
    if (finalizer == Finalizer::Lookup && !map.empty())
      return fmt::format("kept = lookup {} {}", map, key);
    if (finalizer == Finalizer::Attach && !map.empty())
      return fmt::format("attach {} {} {}", map, key, random_.percent(50) ? other : "this");
    if (finalizer == Finalizer::Detach && !map.empty())
      return fmt::format("detach {} {}", map, key);
    if (finalizer == Finalizer::Nothing) return "";
    if (finalizer == Finalizer::SaveSelf) return "kept = this";
    if (finalizer == Finalizer::Collect) return "collect";
    return (finalizer == Finalizer::Cut || finalizer == Finalizer::Detach ? "unset " : "kept = ") +
           other;
  }

  const Graph& graph_;
  std::uint32_t supports_;
  Random random_;
  std::string text_;
};

}  // namespace

model::Sequence weak_graph_sequence(const Vocabulary& vocabulary, std::uint64_t seed,
                                    std::uint64_t number) {
  // A run that steers round known bugs has a few seeds.
  constexpr std::size_t kMostSeeds = 16;
  thread_local std::map<std::uint64_t, std::optional<GraphChooser>> choosers;
  if (choosers.size() > kMostSeeds) choosers.clear();
  std::optional<GraphChooser>& chooser = choosers[seed];
  if (!chooser || !chooser->leads_to(vocabulary.supports, seed, number))
    chooser.emplace(vocabulary.supports, seed, number - number % kGraphsRemembered);
  const Graph graph = chooser->choose(number);
  return GraphWriter(graph, vocabulary.supports).write();
}

}  // namespace cyclecheck
