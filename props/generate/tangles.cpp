#include "generate/tangles.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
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
constexpr std::uint64_t kTanglesRemembered = 4096;
constexpr std::uint32_t kRounds = 2;

/// What a destructor does.
enum class Deed : std::uint8_t {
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

struct Tangle {
  struct Value {
    bool is_map;
    Deed deed;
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

Tangle::Edge draw_edge(Random& random, const Tangle& tangle, std::uint32_t supports) {
  const auto object = [&] { return random.between(tangle.maps, tangle.value_count - 1); };
  Tangle::Edge edge{};
  edge.key = object();
  edge.to = random.percent(75) ? object() : random.below(tangle.value_count);
  edge.kind = tangle.maps != 0 && random.percent(55) ? Tangle::Edge::Entry : Tangle::Edge::Member;
  edge.from = edge.kind == Tangle::Edge::Entry ? random.below(tangle.maps) : edge.key;
  if ((supports & kWeakReferences) != 0 && random.percent(15))
    edge = {Tangle::Edge::Weak, edge.key, edge.key, edge.key};
  return edge;
}

/// Edges that are drawn alone seldom meet. This draws them in pairs that do, and gives the values
/// like fates and destructors that act.
void knit(Random& random, Tangle& tangle, std::uint32_t supports) {
  using Edge = Tangle::Edge;
  const auto object = [&] { return random.between(tangle.maps, tangle.value_count - 1); };
  const auto add = [&](Edge edge) { tangle.edges[tangle.edge_count++] = edge; };
  const bool are_maps_owned = random.percent(50);
  tangle.edge_count = 0;
  for (std::uint32_t i = 0; i < tangle.value_count; ++i) {
    Tangle::Value& value = tangle.values[i];
    if (value.is_map || are_maps_owned) value.round = are_maps_owned ? 0 : kRounds;
    if (value.deed != Deed::None && random.percent(60))
      value.deed = random.one_of({Deed::SaveSelf, Deed::SaveMember, Deed::Fetch, Deed::Collect});
  }
  for (std::uint32_t map = 0; map < tangle.maps && are_maps_owned; ++map) {
    const std::uint32_t owner = object();
    add({Edge::Member, owner, owner, map});
  }
  for (std::uint32_t pairs = 2; pairs != 0; --pairs) {
    Edge edge = draw_edge(random, tangle, supports);
    const bool is_loop = edge.kind == Edge::Entry && random.percent(are_maps_owned ? 60 : 10);
    if (is_loop) edge.to = edge.key;
    add(edge);
    if (is_loop || edge.to < tangle.maps) continue;
    if (edge.kind == Edge::Member) {
      add({Edge::Member, edge.to, edge.to, edge.from});
    } else if (edge.kind == Edge::Weak) {
      add({Edge::Entry, 0, edge.to, object()});
    } else if (tangle.maps > 1 && random.percent(70)) {
      add({Edge::Entry, (edge.from + 1) % tangle.maps, edge.key, object()});
    } else {
      add({Edge::Entry, edge.from, edge.to, object()});
    }
  }
}

Tangle draw(Random& random, std::uint32_t supports, bool is_knit) {
  Tangle tangle{};
  tangle.seed = random.next();
  tangle.maps = (supports & kWeakMaps) == 0 ? 0
                : is_knit                   ? random.between(1, 2)
                                            : random.one_of({0U, 1U, 1U, 1U, 2U, 2U, 2U, 3U});
  tangle.value_count = tangle.maps + random.between(is_knit ? 3 : 2, 4);
  const std::uint32_t mortals =
      (supports & kDestructors) == 0 ? 0 : random.one_of({is_knit ? 60U : 0U, 30U, 60U});
  for (std::uint32_t i = 0; i < tangle.value_count; ++i) {
    const bool is_map = i < tangle.maps;
    const bool is_mortal = !is_map && random.percent(mortals);
    const auto deed = static_cast<Deed>(
        is_mortal ? random.between(1, static_cast<std::uint32_t>(Deed::Collect)) : 0);
    tangle.values[i] = {is_map, deed, random.one_of({0U, 0U, 0U, 1U, kRounds})};
  }
  tangle.edge_count = random.between(2, std::min(kMostEdges, tangle.value_count + 2));
  for (Tangle::Edge& edge : std::span(tangle.edges).first(tangle.edge_count))
    edge = draw_edge(random, tangle, supports);
  if (is_knit) knit(random, tangle, supports);
  return tangle;
}

/// For each value, how many rounds it outlasts if no destructor saves it.
std::array<std::uint32_t, kMostValues> fates_of(const Tangle& tangle) {
  std::array<std::uint32_t, kMostValues> fates{};
  for (std::uint32_t i = 0; i < tangle.value_count; ++i) fates[i] = tangle.values[i].round;
  for (std::uint32_t pass = 0; pass < tangle.value_count; ++pass) {
    for (const Tangle::Edge& edge : std::span(tangle.edges).first(tangle.edge_count))
      fates[edge.to] = std::max(fates[edge.to], std::min(fates[edge.from], fates[edge.key]));
  }
  return fates;
}

/// Calls `visit` with a number for each combination.
template <typename Visit>
void for_each_combination(const Tangle& tangle, Visit visit) {
  const std::array<std::uint32_t, kMostValues> fates = fates_of(tangle);
  for (std::uint32_t i = 0; i < tangle.value_count; ++i) {
    const Tangle::Value& value = tangle.values[i];
    const auto beside = [&](std::uint32_t other) {
      return other == i ? 0U : fates[other] < fates[i] ? 1U : fates[other] == fates[i] ? 2U : 3U;
    };
    const std::uint32_t self =
        (static_cast<std::uint32_t>(value.deed) * 2 + value.is_map) * 2 + (value.round == fates[i]);
    std::array<std::uint32_t, kMostEdges> parts{};
    std::uint32_t count = 0;
    for (const Tangle::Edge& edge : std::span(tangle.edges).first(tangle.edge_count)) {
      if (edge.from != i && edge.key != i && edge.to != i) continue;
      const std::uint32_t part =
          ((edge.kind * 4U + beside(edge.from)) * 4 + beside(edge.key)) * 4 + beside(edge.to);
      for (const std::uint32_t other : std::span(parts).first(count))
        visit((self * 256 + std::min(part, other)) * 256 + std::max(part, other));
      parts[count++] = part;
    }
  }
}

/// Chooses a run's tangles in order.
class Steerer {
 public:
  Steerer(std::uint32_t supports, std::uint64_t seed, std::uint64_t first)
      : supports_(supports), seed_(seed), next_(first), random_(Random(seed).next() + first) {}

  bool leads_to(std::uint32_t supports, std::uint64_t seed, std::uint64_t number) const {
    return supports == supports_ && seed == seed_ && number >= next_ &&
           number / kTanglesRemembered == next_ / kTanglesRemembered &&
           next_ % kTanglesRemembered != 0;
  }

  Tangle choose(std::uint64_t number) {
    Tangle best{};
    for (; next_ <= number; ++next_) {
      std::uint32_t best_score = 0;
      const bool is_knit = next_ % 2 == 1 && (supports_ & kWeakMaps) != 0;
      for (int i = 0; i < (is_knit ? 1 : kCandidates); ++i) {
        const Tangle tangle = draw(random_, supports_, is_knit);
        std::uint32_t novelty = 0;
        for_each_combination(tangle, [&](std::uint32_t combination) {
          novelty += 1024 / (1U + times(combination));
        });
        const std::uint32_t score = 1 + novelty / tangle.edge_count;
        if (score > std::exchange(best_score, std::max(best_score, score))) best = tangle;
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
class TangleWriter {
 public:
  TangleWriter(const Tangle& tangle, std::uint32_t supports)
      : tangle_(tangle), supports_(supports), random_(tangle.seed) {}

  model::Sequence write() && {
    for (std::uint32_t i = 0; i < tangle_.value_count; ++i) make(i);
    for (std::uint32_t i = 0; i < tangle_.edge_count; ++i) link(i);
    // A collection here empties the root buffer, so that only the cuts can reveal the garbage.
    if (random_.percent(50)) add("collect");
    std::vector<std::uint32_t> order(tangle_.value_count);
    std::iota(order.begin(), order.end(), 0);
    for (std::size_t i = order.size(); i > 1; --i) std::swap(order[i - 1], order[random_.below(i)]);
    for (std::uint32_t round = 0; round < kRounds; ++round) {
      for (const std::uint32_t i : order) {
        // A live value that is touched is a root too.
        if (tangle_.values[i].round > round && random_.percent(30)) add("t = v{}; unset t", i);
        if (tangle_.values[i].round != round) continue;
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
    const Tangle::Value& value = tangle_.values[i];
    if (value.deed == Deed::None) return add("v{} = {}", i, value.is_map ? "weakmap" : "object");
    const std::string first = words_for(value.deed, i);
    const auto more = static_cast<Deed>(
        random_.percent(25) ? random_.between(1, static_cast<std::uint32_t>(Deed::Collect)) : 1);
    add("routine R{0} {{ {1}; {2} }}; v{0} = object R{0}", i, first, words_for(more, i));
  }

  void link(std::uint32_t i) {
    const Tangle::Edge& edge = tangle_.edges[i];
    if (edge.kind == Tangle::Edge::Member) add("v{}.{} = v{}", edge.from, i, edge.to);
    if (edge.kind == Tangle::Edge::Entry) add("attach v{} v{} v{}", edge.from, edge.key, edge.to);
    if (edge.kind == Tangle::Edge::Weak) add("w{} = weakref v{}", i, edge.to);
  }

  template <typename Test>
  std::optional<std::uint32_t> some_edge(Test test) {
    const std::uint32_t start = random_.below(tangle_.edge_count);
    for (std::uint32_t i = 0; i < tangle_.edge_count; ++i) {
      if (test(tangle_.edges[(start + i) % tangle_.edge_count]))
        return (start + i) % tangle_.edge_count;
    }
    return std::nullopt;
  }

  /// A place by which the destructor of `self` may find a map, or any value.
  std::string some_place(std::uint32_t self, bool is_map) {
    const std::optional<std::uint32_t> member = some_edge([&](const Tangle::Edge& edge) {
      return edge.kind == Tangle::Edge::Member && edge.from == self &&
             (!is_map || edge.to < tangle_.maps);
    });
    if (member && random_.percent(75)) return fmt::format("this.{}", *member);
    return fmt::format("v{}", random_.below(is_map ? tangle_.maps : tangle_.value_count));
  }

  std::string words_for(Deed deed, std::uint32_t self) {
    const std::string other = some_place(self, false);
    const std::string map = tangle_.maps == 0 ? "" : some_place(self, true);
    const std::string key = random_.percent(60) ? "this" : some_place(self, false);
    const auto weak =
        some_edge([](const Tangle::Edge& edge) { return edge.kind == Tangle::Edge::Weak; });
    if (deed == Deed::Fetch && weak) return fmt::format("kept = deref w{}", *weak);
    if (deed == Deed::Lookup && !map.empty()) return fmt::format("kept = lookup {} {}", map, key);
    if (deed == Deed::Attach && !map.empty())
      return fmt::format("attach {} {} {}", map, key, random_.percent(50) ? other : "this");
    if (deed == Deed::Detach && !map.empty()) return fmt::format("detach {} {}", map, key);
    if (deed == Deed::Nothing) return "";
    if (deed == Deed::SaveSelf) return "kept = this";
    if (deed == Deed::Collect) return "collect";
    return (deed == Deed::Cut || deed == Deed::Detach ? "unset " : "kept = ") + other;
  }

  const Tangle& tangle_;
  std::uint32_t supports_;
  Random random_;
  std::string text_;
};

}  // namespace

model::Sequence tangle_sequence(const Vocabulary& vocabulary, std::uint64_t seed,
                                std::uint64_t number) {
  thread_local std::optional<Steerer> steerer;
  if (!steerer || !steerer->leads_to(vocabulary.supports, seed, number))
    steerer.emplace(vocabulary.supports, seed, number - number % kTanglesRemembered);
  const Tangle tangle = steerer->choose(number);
  return TangleWriter(tangle, vocabulary.supports).write();
}

}  // namespace cyclecheck
