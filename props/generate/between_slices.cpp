// Builds a small graph, starts a collection in slices, and edits the graph between them. The
// generator cannot know which part the collector has visited, so it moves edges from far off to
// near the variables, where most collectors start, and varies the work of the slices.
#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "generate/apply_slices.h"
#include "generate/draw.h"
#include "generate/sketch.h"
#include "model/text.h"

namespace cyclecheck {
namespace {

class SliceEditor {
 public:
  explicit SliceEditor(const Draw& draw)
      : random_(draw.random),
        supports_(draw.vocabulary.supports),
        most_work_(draw_most_work(random_)) {}

  model::Sequence write_edits(std::size_t length) && {
    build();
    if (has(kAutomaticCollection) && random_.percent(15))
      make_slices_automatic(random_, most_work_, sequence_);
    const std::size_t end = length != 0 ? length : sequence_.steps.size() + random_.between(3, 24);
    for (slice(); sequence_.steps.size() < end; slice()) {
      for (std::uint32_t edits = random_.one_of({1U, 1U, 2U, 3U}); edits != 0; --edits) edit();
    }
    if (length != 0) sequence_.steps.resize(length);
    if (length == 0) end_slices(random_, sequence_);
    return finish();
  }

  /// Two edges change places again and again, each time between two of the shortest slices.
  model::Sequence write_endless_edits(std::uint32_t turns) && {
    build();
    const MaybeSite first = pick(is_edge);
    const MaybeSite second = pick(is_edge);
    model::Statement repeat{.op = Op::Repeat, .number = turns};
    const model::Statement shortest{.op = Op::Slice, .number = 1};
    if (first && second) {
      // The holders stay in variables, since the edits may change the paths to them.
      emit(Op::Copy, variable(0), first->place.parent());
      emit(Op::Copy, variable(1), second->place.parent());
      const Place one = variable(0).child(first->place.path().back());
      const Place other = variable(1).child(second->place.path().back());
      repeat.body = {{Op::Copy, {spare(), one}},
                     {Op::Copy, {one, other}},
                     shortest,
                     {Op::Copy, {other, spare()}}};
    }
    if (random_.percent(30))
      repeat.body.insert(repeat.body.end(), {{Op::Object, {spare()}}, {Op::Unset, {spare()}}});
    repeat.body.push_back(shortest);
    sequence_.steps.push_back(std::move(repeat));
    return finish();
  }

 private:
  using Op = model::Op;
  using Place = model::Place;
  using MaybeSite = std::optional<Site>;
  enum Edit : std::uint8_t { Move, Hide, PutBack, Cut, Drop, Touch, Make, Watch, Fetch, UseMap };
  // After the variables that hold the graph come two for weak references, a map's, and a spare.
  static constexpr std::uint32_t kMostValues = 6;

  static model::Sequence names() {
    model::Sequence sequence;
    sequence.globals = {"a", "b", "c", "d", "e", "f", "v", "w", "m", "t"};
    sequence.keys = {"0", "1"};
    return sequence;
  }
  static Place variable(std::uint32_t index) { return {model::Scope::Global, 0, index}; }
  static Place map() { return variable(kMostValues + 2); }
  static Place spare() { return variable(kMostValues + 3); }
  Place some_variable() { return variable(random_.below(kMostValues)); }
  Place some_weak_reference() { return variable(kMostValues + random_.below(2)); }
  model::WrittenKey some_key() { return random_.percent(50) ? 0 : 1; }
  bool has(std::uint32_t features) const { return (supports_ & features) == features; }

  static bool is_object(const Site& site) { return site.value.kind == model::Kind::Object; }
  static bool is_container(const Site& site) {
    return site.value.is_node() && site.value.takes_keys();
  }
  static bool is_edge(const Site& site) { return site.value.is_node() && site.place.depth != 0; }
  static bool is_held(const Site& site) { return site.value.is_node() && site.place.depth == 0; }

  /// A site that passes `test`, and likelier the only holder of its value, or a far edge.
  MaybeSite pick(bool (*test)(const Site&)) {
    const std::vector<Site>& sites = sketch_.sites();
    std::vector<std::uint32_t> weights(sites.size());
    std::ranges::transform(sites, weights.begin(), [&](const Site& site) {
      const std::uint32_t weight = test == is_edge ? 1U + site.place.depth * site.place.depth : 1;
      return !test(site)                                       ? 0U
             : sketch_.heap().holders_of(site.value.id()) == 1 ? 4 * weight
                                                               : weight;
    });
    if (std::ranges::max(weights) == 0) return std::nullopt;
    return sites[random_.weighted(weights)];
  }
  /// Mostly a member that holds nothing, of a value near the variables.
  Place some_member() {
    Place place;
    for (int tries = 0; tries < 8; ++tries) {
      const MaybeSite holder = pick(is_container);
      place = (holder ? holder->place : variable(0)).child(some_key());
      if (place.depth <= 1 + tries / 3 &&
          !sketch_.heap().read(place).value_or(model::Value{}).is_node())
        break;
    }
    return place;
  }

  void emit(const model::Statement& statement) {
    sequence_.steps.push_back(statement);
    sketch_.play(statement);
  }
  void emit(Op op, const Place& a = {}, const Place& b = {}, const Place& c = {}) {
    emit({op, {a, b, c}});
  }
  void slice() { emit(draw_slice(random_, most_work_)); }

  std::uint32_t new_destructor() {
    const Place self{model::Scope::This};
    const Place kept = some_variable();
    const Place member = kept.child(some_key());
    const std::array<model::Block, 8> bodies = {
        {{},
         {},
         {{Op::Copy, {kept, self}}},
         {{Op::Copy, {member, self}}},
         {{Op::Copy, {kept, self.child(0)}}, {Op::Unset, {self.child(0)}}},
         {{Op::Unset, {kept}}},
         {{Op::Object, {self.child(1)}}},
         {{Op::Deref, {kept, variable(kMostValues)}}}}};
    const std::uint32_t routine = add_routine(sequence_);
    sequence_.routines[routine].body =
        bodies[random_.below(bodies.size() - (has(kWeakReferences) ? 0 : 1))];
    return routine;
  }

  void make(const Place& place) {
    if (has(kArrays) && random_.percent(arrays_)) return emit(Op::Array, place);
    const bool is_mortal = has(kDestructors) && random_.percent(mortals_);
    emit({Op::Object, {place}, is_mortal ? new_destructor() : model::kNoRoutine});
  }

  /// Each value hangs from an earlier one, or is cut loose. Letting go of the variables also gives
  /// a collector that counts its candidates.
  void build() {
    const std::uint32_t values = random_.between(2, kMostValues);
    for (std::uint32_t i = 0; i < values; ++i) make(variable(i));
    const auto link = [&](std::uint32_t from, std::uint32_t to) {
      const Op op = has(kReferences) && random_.percent(arrays_ / 2) ? Op::Bind : Op::Copy;
      emit(op, variable(from).child(some_key()), variable(to));
    };
    for (std::uint32_t i = values - 1; i != 0; --i) {
      if (random_.percent(favourite_ == Fetch ? 55 : 90))
        link(random_.percent(60) ? i - 1 : random_.below(i), i);
    }
    for (std::uint32_t more = random_.below(values); more != 0; --more) {
      const std::uint32_t from = random_.below(values);
      link(from, random_.below(from + 1));
    }
    for (std::uint32_t i = 0; i < 2 && has(kWeakReferences); ++i) {
      if (random_.percent(favourite_ == Fetch ? 100 : 25))
        emit(Op::WeakRef, variable(kMostValues + i), variable(random_.below(values)));
    }
    if (has(kWeakMaps) && random_.percent(favourite_ == UseMap ? 80 : 15)) {
      emit(Op::WeakMap, map());
      const Place key = variable(random_.below(values));
      emit(Op::Attach, map(), key, variable(random_.below(values)));
    }
    for (std::uint32_t i = 0; i < values; ++i) {
      if (random_.percent(i == 0 ? 15 : 80)) {
        emit(Op::Unset, variable(i));
      } else if (random_.percent(50)) {
        touch(variable(i));
      }
    }
  }

  void touch(const Place& place) {
    emit(Op::Copy, spare(), place);
    emit(Op::Unset, spare());
  }
  /// Through a variable if the store would change the path to the source.
  void move(const Place& from, const Place& to) {
    const bool is_direct = to.depth != 0 && random_.percent(60);
    emit(Op::Copy, is_direct ? to : spare(), from);
    if (random_.percent(10)) slice();
    emit(Op::Unset, from);
    if (is_direct) return;
    emit(Op::Copy, to, spare());
    emit(Op::Unset, spare());
  }

  void use_map() {
    const MaybeSite key = pick(is_object);
    const MaybeSite value = pick(is_edge);
    if (!key) return;
    if (!sketch_.heap().read(map()).value_or(model::Value{}).is_node()) emit(Op::WeakMap, map());
    if (value && random_.percent(50)) {
      emit(Op::Attach, map(), key->place, value->place);
      return emit(Op::Unset, value->place);
    }
    emit(Op::Lookup, some_variable(), map(), key->place);
    emit(Op::Detach, map(), key->place);
  }

  void edit() {
    const std::uint32_t weak = has(kWeakReferences) ? 1 : 0;
    std::array<std::uint32_t, 10> weights = {8, 6, 3,    3,        3,
                                             2, 3, weak, 5 * weak, has(kWeakMaps) ? 2U : 0U};
    weights[favourite_] *= 8;
    const MaybeSite edge = pick(is_edge);
    const MaybeSite held = pick(is_held);
    const MaybeSite object = pick(is_object);
    switch (random_.weighted(weights)) {
      case Move:
        if (edge) move(edge->place, some_member());
        break;
      case Hide:
        if (!edge) break;
        emit(Op::Copy, variable(random_.between(1, kMostValues - 1)), edge->place);
        return emit(Op::Unset, edge->place);
      case PutBack:
        if (held) move(held->place, some_member());
        break;
      case Cut:
        if (edge) emit(Op::Unset, edge->place);
        break;
      case Drop:
        if (held) emit(Op::Unset, held->place);
        break;
      case Touch:
        if (object) touch(object->place);
        break;
      case Make: return make(random_.percent(50) ? some_member() : some_variable());
      case Watch:
        if (object) emit(Op::WeakRef, some_weak_reference(), object->place);
        break;
      case Fetch: {
        const Place target = random_.percent(40) ? some_member() : some_variable();
        return emit(Op::Deref, target, some_weak_reference());
      }
      default: return use_map();
    }
  }

  model::Sequence finish() {
    drop_unused_routines(sequence_);
    normalise(sequence_);
    return std::move(sequence_);
  }

  Random& random_;
  std::uint32_t supports_;
  std::uint32_t most_work_;
  Edit favourite_ = random_.one_of({Move, Move, Hide, Fetch, Fetch, UseMap, Cut, PutBack});
  // Chances in percent.
  std::uint32_t mortals_ = random_.one_of({0U, 0U, 25U, 60U});
  std::uint32_t arrays_ = random_.one_of({0U, 0U, 30U});
  model::Sequence sequence_ = names();
  Sketch sketch_{sequence_, [](std::uint32_t) { return false; }};
};

}  // namespace

Written between_slices(const Draw& draw) { return SliceEditor(draw).write_edits(draw.steps); }

Written endless_edits(const Draw& draw) {
  return SliceEditor(draw).write_endless_edits(draw.vocabulary.is_remote ? kMostExactTurns
                                                                         : kMostPlainTurns);
}

Written staggered_fetches(const Draw& draw) {
  Random& random = draw.random;
  if ((draw.vocabulary.supports & kWeakReferences) == 0) return std::nullopt;
  const bool is_mortal = (draw.vocabulary.supports & kDestructors) != 0 && random.percent(25);
  const char* const ring =
      random.one_of({"a.0 = a", "a.0 = object; a.0.0 = a", "a.0 = a; a.1 = object"});
  // What is fetched goes into a value that the collection has seen, or into a new one.
  const char* const fetch = random.one_of({"at.1 = deref at.1", "at.1 = deref at.1; unset at.1.0",
                                           "a = deref at.1; at.1 = a.0; unset a",
                                           "a = object; a.0 = kept; a.1 = deref at.1; kept = a",
                                           "a = object; a.0 = kept; a.1 = deref at.1; kept = a"});
  const std::uint32_t rings = random.one_of({8U, 24U, 48U, 64U});
  model::Sequence sequence = model::parse(fmt::format(
      "cyclecheck 3\n{0}\n"
      "repeat {1} {{ a = object {2}; {3}; b = object; b.0 = at; b.1 = weakref a; at = b }}\n"
      "unset a\n"
      "repeat {1} {{ slice {4}; {5}; at = at.0 }}\n",
      is_mortal ? "routine D { }" : "", rings, is_mortal ? "D" : "", ring, random.between(4, 48),
      fetch));
  end_slices(random, sequence);
  normalise(sequence);
  return sequence;
}

}  // namespace cyclecheck
