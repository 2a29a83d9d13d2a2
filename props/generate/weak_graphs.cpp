// Small graphs of objects, weak maps and weak references, cut loose in two rounds. With weak maps,
// every second one is built from pairs of edges that meet: rings, chains of entries and shared
// keys.
#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <optional>
#include <utility>

#include "generate/draw.h"
#include "generate/mix.h"
#include "model/text.h"

namespace cyclecheck {
namespace {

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

  std::vector<Value> values;
  std::vector<Edge> edges;
  std::uint32_t maps;  // come first

  std::uint32_t some_object(Random& random) const {
    return maps + random.below(values.size() - maps);
  }
};

Graph::Edge draw_edge(Random& random, const Graph& graph, std::uint32_t supports) {
  Graph::Edge edge{};
  edge.key = graph.some_object(random);
  edge.to = random.percent(75) ? graph.some_object(random) : random.below(graph.values.size());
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
  const auto add = [&](Edge edge) { graph.edges.push_back(edge); };
  const bool are_maps_owned = random.percent(50);
  for (Graph::Value& value : graph.values) {
    if (value.is_map || are_maps_owned) value.round = are_maps_owned ? 0 : kRounds;
    if (value.finalizer != Finalizer::None && random.percent(60))
      value.finalizer = random.one_of(
          {Finalizer::SaveSelf, Finalizer::SaveMember, Finalizer::Fetch, Finalizer::Collect});
  }
  for (std::uint32_t map = 0; map < graph.maps && are_maps_owned; ++map) {
    const std::uint32_t owner = graph.some_object(random);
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
      add({Edge::Entry, 0, edge.to, graph.some_object(random)});
    } else if (graph.maps > 1 && random.percent(70)) {
      add({Edge::Entry, (edge.from + 1) % graph.maps, edge.key, graph.some_object(random)});
    } else {
      add({Edge::Entry, edge.from, edge.to, graph.some_object(random)});
    }
  }
}

Graph draw_graph(Random& random, std::uint32_t supports, bool is_paired) {
  Graph graph{};
  graph.maps = (supports & kWeakMaps) == 0 ? 0
               : is_paired                 ? random.between(1, 2)
                                           : random.one_of({0U, 1U, 1U, 1U, 2U, 2U, 2U, 3U});
  graph.values.resize(graph.maps + random.between(is_paired ? 3 : 2, 4));
  const std::uint32_t mortals =
      (supports & kDestructors) == 0 ? 0 : random.one_of({is_paired ? 60U : 0U, 30U, 60U});
  for (std::uint32_t i = 0; i < graph.values.size(); ++i) {
    const bool is_map = i < graph.maps;
    const bool is_mortal = !is_map && random.percent(mortals);
    const auto finalizer = static_cast<Finalizer>(
        is_mortal ? random.between(1, static_cast<std::uint32_t>(Finalizer::Collect)) : 0);
    graph.values[i] = {is_map, finalizer, random.one_of({0U, 0U, 0U, 1U, kRounds})};
  }
  if (is_paired) draw_in_pairs(random, graph, supports);
  for (std::uint32_t left = is_paired ? 0 : 2 + random.below(graph.values.size() + 1); left != 0;
       --left)
    graph.edges.push_back(draw_edge(random, graph, supports));
  return graph;
}

/// Value i is in the variable `vi`, and edge i is the key `i` or the weak reference `wi`.
class GraphWriter {
 public:
  GraphWriter(const Graph& graph, std::uint32_t supports, Random& random)
      : graph_(graph), supports_(supports), random_(random) {}

  model::Sequence write() && {
    for (std::uint32_t i = 0; i < graph_.values.size(); ++i) make(i);
    for (std::uint32_t i = 0; i < graph_.edges.size(); ++i) link(i);
    // A collection here empties the root buffer, so that only the cuts can reveal the garbage.
    if (random_.percent(50)) add("collect");
    std::vector<std::uint32_t> order(graph_.values.size());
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
    const auto count = static_cast<std::uint32_t>(graph_.edges.size());
    for (std::uint32_t i = 0, start = random_.below(count); i < count; ++i) {
      if (test(graph_.edges[(start + i) % count])) return (start + i) % count;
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
    return fmt::format("v{}", random_.below(is_map ? graph_.maps : graph_.values.size()));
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
  Random& random_;
  std::string text_;
};

}  // namespace

Written weak_graph(const Draw& draw) {
  const std::uint32_t supports = draw.vocabulary.supports;
  const bool is_paired = draw.number % 2 == 1 && (supports & kWeakMaps) != 0;
  return GraphWriter(draw_graph(draw.random, supports, is_paired), supports, draw.random).write();
}

}  // namespace cyclecheck
