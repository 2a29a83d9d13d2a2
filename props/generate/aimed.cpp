// A routine is written the first time that the sketch runs it, by the same actions as the steps.
// So its statements are aimed at the dying object and at the heap of that moment.
#include "generate/aimed.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "generate/mix.h"
#include "generate/sketch.h"

namespace cyclecheck {
namespace {

namespace m = model;
using MaybePlace = std::optional<m::Place>;

bool is_anything(const Site& site) { return site.value.kind != m::Kind::Null; }
bool is_container(const Site& site) { return site.value.takes_keys(); }
bool is_array(const Site& site) { return site.value.is_array(); }
bool is_removable(const Site& site) { return site.value.is_node() && !site.place.is_this(); }
template <m::Kind kWanted>
bool is(const Site& site) {
  return site.value.kind == kWanted;
}

m::Place variable_of(const m::Place& place) { return {place.scope, 0, place.variable}; }

class Writer {
 public:
  Writer(Random& random, const Vocabulary& vocabulary, m::Sequence& sequence,
         std::size_t new_routines)
      : random_(random),
        mix_(random, vocabulary.supports),
        forbidden_(vocabulary.forbidden),
        sequence_(sequence),
        sketch_(sequence, [this](std::uint32_t routine) { return write_body(routine); }),
        written_(sequence.routines.size(), true),
        most_routines_(sequence.routines.size() + new_routines) {
    for (const m::Statement& step : sequence.steps) sketch_.play(step);
  }

  void write_steps(std::size_t total) {
    while (sequence_.steps.size() < total) act(Setting::Step);
    sketch_.shut_down();  // writes the routines that have yet to run
  }

 private:
  bool forbids(Permission permission) const {
    return routine_ && forbidden_[static_cast<std::size_t>(permission)];
  }

  // Choosing places.

  /// A site that passes `test`; those under the focus are far likelier, and so are shallow ones.
  template <typename Test>
  MaybePlace pick(Test test) {
    const std::vector<Site>& sites = sketch_.sites();
    weights_.clear();
    for (const Site& site : sites) {
      const std::uint32_t weight = variable_of(site.place) == focus_ ? 8 : 1;
      const bool is_hidden = site.place.scope == m::Scope::This && forbids(Permission::UsesThis);
      weights_.push_back(!is_hidden && test(site) ? weight * (site.place.depth < 2 ? 3 : 1) : 0);
    }
    if (std::ranges::max(weights_) == 0) return std::nullopt;
    return sites[random_.weighted(weights_)].place;
  }

  bool is_empty(const m::Place& place) const {
    return !sketch_.heap().read(place).value_or(m::Value{}).is_node();
  }

  /// Draws again, up to a point, while the place holds something.
  template <typename Draw>
  m::Place mostly_empty(Draw draw) {
    m::Place place = draw();
    for (int tries = 0; tries < 2 && !is_empty(place); ++tries) place = draw();
    return place;
  }

  m::Place some_variable() {
    return mostly_empty([&]() -> m::Place {
      if (routine_ && random_.percent(25))
        return {m::Scope::Local, 0, random_.below(sequence_.locals.size())};
      return {m::Scope::Global, 0, random_.below(sequence_.globals.size())};
    });
  }

  m::Place member_of(const m::Place& container) {
    return mostly_empty([&] {
      return container.child(static_cast<m::WrittenKey>(random_.below(sequence_.keys.size())));
    });
  }

  m::Place some_target(std::uint32_t member_chance) {
    const MaybePlace container = random_.percent(member_chance) ? pick(is_container) : std::nullopt;
    return container ? member_of(*container) : some_variable();
  }

  // Writing.

  void emit(const m::Statement& statement) {
    if (routine_ && forbidden_.any() && (needed_in_destructor(statement) & forbidden_).any())
      return;
    (routine_ ? sequence_.routines[*routine_].body : sequence_.steps).push_back(statement);
    sketch_.play(statement);
  }
  void emit(m::Op op, const m::Place& a = {}, const m::Place& b = {}, const m::Place& c = {}) {
    emit({op, {a, b, c}});
  }

  /// Mostly a new one. Inside a routine, an old one may be itself, and then uses up all the fuel.
  std::uint32_t some_routine() {
    const std::size_t count = sequence_.routines.size();
    if (count < most_routines_ && (count == 0 || random_.percent(80))) {
      written_.push_back(false);
      return add_routine(sequence_);
    }
    return routine_ && random_.percent(85) ? m::kNoRoutine : random_.below(count);
  }

  bool write_body(std::uint32_t routine) {
    if (written_[routine]) return false;
    written_[routine] = true;
    const auto outer_routine = std::exchange(routine_, routine);
    const MaybePlace outer_focus = std::exchange(focus_, m::Place{m::Scope::This});
    // The chance to revive other garbage is rare, so it is mostly taken.
    if (random_.percent(60)) store(m::Op::Deref, pick_weak_reference_to_garbage(), 15);
    for (std::uint32_t left = random_.one_of({0U, 1U, 1U, 1U, 2U, 2U, 3U}); left != 0; --left) {
      if (random_.percent(25)) focus_.reset();
      act(Setting::Routine);
    }
    if (random_.percent(mix_.throws)) emit(m::Op::Throw);
    routine_ = outer_routine;
    focus_ = outer_focus;
    return true;
  }

  // Actions. Each returns false, having written nothing, if it has nothing to work on.

  void act(Setting setting) {
    const auto& weights = mix_.weights[static_cast<std::size_t>(setting)];
    while (!try_action(static_cast<Action>(random_.weighted(weights)))) {
    }
  }

  bool try_action(Action action) {
    switch (action) {
      case Action::Plant: plant(); return true;
      case Action::NewContainer: new_container(some_target(75)); return true;
      case Action::NewLeaf: new_leaf(some_target(85)); return true;
      case Action::Link: return store(m::Op::Copy, pick(is_container), 100);
      case Action::CloseCycle: return close_cycle(pick(is_container));
      case Action::Wrap: return wrap(pick(is_removable));
      case Action::Keep: return store(m::Op::Copy, pick(is_anything), 0);
      case Action::Move: return move();
      case Action::Bind: return store(m::Op::Bind, pick(is_removable), 50);
      case Action::WriteShared: return write_shared();
      case Action::Cut: return cut(pick(is_removable));
      case Action::Collect: emit(m::Op::Collect); return true;
      case Action::SwitchGc: emit((gc_on_ = !gc_on_) ? m::Op::GcOn : m::Op::GcOff); return true;
      case Action::Call: return call();
      case Action::Watch: return store(m::Op::WeakRef, pick(is<m::Kind::Object>), 50);
      case Action::Fetch: return fetch();
      case Action::Attach: return attach();
      case Action::UseEntry: return use_entry();
      case Action::Append: return append();
      case Action::Fail: fail_next(); return true;
    }
    return false;
  }

  bool store(m::Op op, const MaybePlace& source, std::uint32_t member_chance) {
    if (source) emit(op, some_target(member_chance), *source);
    return source.has_value();
  }

  void new_container(const m::Place& target) {
    if (random_.percent(mix_.arrays)) {
      return emit(random_.percent(15) ? m::Op::ConstArray : m::Op::Array, target);
    }
    const bool is_mortal = random_.percent(mix_.destructors) && !forbids(Permission::MakesMortals);
    m::Statement object{m::Op::Object, {target}, is_mortal ? some_routine() : m::kNoRoutine};
    // An acyclic object can have no other kind of object.
    object.is_acyclic = random_.percent(mix_.acyclic) || sketch_.heap().refuses(object);
    emit(object);
  }

  void new_leaf(const m::Place& target) {
    using enum m::Op;
    const m::Op op = random_.one_of({String, String, Resource, Resource, Literal, Integer, Null});
    emit({op, {target}, m::kNoRoutine, op == Integer ? random_.below(10) : 0});
  }

  /// A copy of an array is separated when it is written, so only a reference leads back to one.
  void link_back(const m::Place& container, const m::Place& holder) {
    const bool is_array = sketch_.heap().read(holder).value_or(m::Value{}).is_array();
    const bool binds =
        mix_.allows(Action::Bind) && !holder.is_this() && random_.percent(is_array ? 90 : 15);
    emit(binds ? m::Op::Bind : m::Op::Copy, member_of(container), holder);
  }

  bool close_cycle(const MaybePlace& container) {
    if (!container) return false;
    m::Place holder = *container;
    while (holder.depth != 0 && random_.percent(70)) holder = holder.parent();
    link_back(*container, holder);
    return true;
  }

  void plant() {
    const m::Place root = some_variable();
    const MaybePlace outer_focus = std::exchange(focus_, root);
    m::Place last = root;
    new_container(last);
    for (std::uint32_t left = random_.one_of({0U, 0U, 1U, 1U, 2U, 2U, 3U}); left != 0; --left) {
      const bool is_sibling = last.depth != 0 && random_.percent(50);
      new_container(last = member_of(is_sibling ? last.parent() : last));
    }
    if (random_.percent(65)) link_back(last, root);
    for (std::uint32_t left = random_.below(routine_ ? 2 : 4); left != 0; --left)
      act(Setting::Planted);
    // A collection here empties the root buffer, so that only the cut can reveal the garbage.
    if (!routine_ && random_.percent(15)) emit(m::Op::Collect);
    if (random_.percent(75)) cut(root);
    if (!routine_ && random_.percent(35)) emit(m::Op::Collect);
    focus_ = outer_focus;
  }

  bool cut(const MaybePlace& place) {
    if (!place) return false;
    if (random_.percent(80)) {
      emit(m::Op::Unset, *place);
    } else if (const MaybePlace source = random_.percent(60) ? pick(is_anything) : std::nullopt) {
      emit(m::Op::Copy, *place, *source);
    } else {
      emit(m::Op::Null, *place);
    }
    return true;
  }

  /// As a program pushes on a list, or makes a new version that keeps the old.
  bool wrap(const MaybePlace& place) {
    if (!place) return false;
    const m::Place wrapper = some_variable();
    new_container(wrapper);
    if (random_.percent(60)) link_back(wrapper, wrapper);
    emit(m::Op::Copy, member_of(wrapper), *place);
    emit(m::Op::Copy, *place, wrapper);
    emit(m::Op::Unset, wrapper);
    return true;
  }

  bool move() {
    const MaybePlace source = pick(is_removable);
    if (store(m::Op::Copy, source, 30)) emit(m::Op::Unset, *source);
    return source.has_value();
  }

  bool write_shared() {
    const MaybePlace array = pick(is_array);
    if (!store(m::Op::Copy, array, 40)) return false;
    const m::Place member =
        array->child(static_cast<m::WrittenKey>(random_.below(sequence_.keys.size())));
    if (random_.percent(30)) {
      emit(m::Op::Unset, member);
    } else {
      new_container(member);
    }
    return true;
  }

  /// The key depends on the array's past, so it often loses members, or is shared, first.
  bool append() {
    using enum m::Op;
    const MaybePlace array = pick(is_array);
    if (!array) return false;
    const auto is_member = [&](const Site& site) {
      return site.place.depth != 0 && site.place.parent() == *array;
    };
    while (random_.percent(40) && cut(pick(is_member))) {
    }
    if (random_.percent(30)) store(Copy, array, 40);
    m::Statement statement{
        random_.one_of({Copy, Copy, Object, Array, mix_.allows(Action::Bind) ? Bind : Copy}),
        {*array}};
    statement.appends = true;
    if (place_count(statement.op) > 1) statement.places[1] = pick(is_removable).value_or(*array);
    emit(statement);
    return true;
  }

  void fail_next() {
    emit({m::Op::Fail, {}, m::kNoRoutine, random_.one_of({1, 1, 1, 2, 2, 3, 4})});
    const std::array actions = {Action::NewContainer, Action::NewLeaf,     Action::Link,
                                Action::Bind,         Action::WriteShared, Action::Watch,
                                Action::Attach,       Action::Collect};
    if (const Action action = actions[random_.below(actions.size())]; mix_.allows(action))
      try_action(action);
  }

  bool call() {
    const std::uint32_t routine = some_routine();
    if (routine != m::kNoRoutine) emit({m::Op::Call, {}, routine});
    return routine != m::kNoRoutine;
  }

  /// A weak reference whose target is not freed, though no variable reaches it.
  MaybePlace pick_weak_reference_to_garbage() {
    if (!pick(is<m::Kind::WeakRef>)) return std::nullopt;
    const m::Heap& heap = sketch_.heap();
    const std::vector<bool> live = heap.reachable();
    return pick([&](const Site& site) {
      if (!is<m::Kind::WeakRef>(site)) return false;
      const m::Value target = heap.nodes[site.value.id()].target;
      return target.is_node() && !live[target.id()];
    });
  }

  bool fetch() {
    const MaybePlace to_garbage =
        random_.percent(70) ? pick_weak_reference_to_garbage() : std::nullopt;
    return store(m::Op::Deref, to_garbage ? to_garbage : pick(is<m::Kind::WeakRef>), 15);
  }

  bool attach() {
    const MaybePlace key = pick(is<m::Kind::Object>);
    if (!key) return false;
    MaybePlace map = pick(is<m::Kind::WeakMap>);
    if (!map) emit(m::Op::WeakMap, *(map = some_target(25)));
    if (random_.percent(50)) {
      emit(m::Op::Attach, *map, *key, pick(is_anything).value_or(*key));
      return true;
    }
    // A value that only the entry holds.
    const m::Place value = some_variable();
    new_container(value);
    if (random_.percent(40)) emit(m::Op::Copy, member_of(value), *key);
    emit(m::Op::Attach, *map, *key, value);
    emit(m::Op::Unset, value);
    return true;
  }

  bool use_entry() {
    const MaybePlace map = pick(is<m::Kind::WeakMap>);
    if (!map) return false;
    const m::Node& entries = sketch_.heap().nodes[sketch_.heap().read(*map)->id()];
    const std::vector<Site>& sites = sketch_.sites();
    const auto found = std::ranges::find_if(sites, [&](const Site& site) {
      return is<m::Kind::Object>(site) && find(entries, site.value.id()) != nullptr;
    });
    const MaybePlace key = found != sites.end()  ? found->place
                           : random_.percent(20) ? pick(is<m::Kind::Object>)
                                                 : std::nullopt;
    if (!key) return false;
    if (random_.percent(40)) {
      emit(m::Op::Detach, *map, *key);
    } else {
      emit(m::Op::Lookup, some_target(25), *map, *key);
    }
    return true;
  }

  Random& random_;
  Mix mix_;
  Permissions forbidden_;  // in any routine, since each may come to be run by a destructor
  m::Sequence& sequence_;
  Sketch sketch_;
  std::vector<bool> written_;  // by routine
  std::size_t most_routines_;
  std::optional<std::uint32_t> routine_;  // being written
  MaybePlace focus_;                      // a variable
  bool gc_on_ = true;
  std::vector<std::uint32_t> weights_;
};

}  // namespace

Written aimed(const Draw& draw) {
  const std::size_t steps = draw.length();
  m::Sequence sequence = blank_sequence(draw.random, draw.vocabulary.supports);
  Writer(draw.random, draw.vocabulary, sequence, 2 + steps / 5).write_steps(steps);
  sequence.steps.resize(steps);
  normalise(sequence);
  return sequence;
}

void insert_aimed(Random& random, const Vocabulary& vocabulary, m::Sequence& sequence,
                  std::size_t at, std::size_t steps) {
  add_spare_names(sequence);
  const m::Block tail(sequence.steps.begin() + static_cast<std::ptrdiff_t>(at),
                      sequence.steps.end());
  sequence.steps.resize(at);
  Writer(random, vocabulary, sequence, 3).write_steps(at + steps);
  sequence.steps.insert(sequence.steps.end(), tail.begin(), tail.end());
  normalise(sequence);
}

}  // namespace cyclecheck
