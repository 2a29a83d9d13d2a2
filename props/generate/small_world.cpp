// Short sequences over two or three variables, with statements drawn at random and not aimed.
//
// The other generators plan: they store into empty places, and give each destructor work of its
// own. Here places collide instead. A statement overwrites what is in use, objects share their
// destructors, and a destructor often works on the very place that the interrupted statement is
// changing. Automatic collection may be held back until any step, so that it finds garbage there.
#include <algorithm>
#include <optional>
#include <vector>

#include "generate/draw.h"
#include "generate/sketch.h"

namespace cyclecheck {
namespace {

class SmallWorld {
 public:
  SmallWorld(Random& random, std::uint32_t supports) : random_(random), supports_(supports) {
    sequence_.globals = {"a", "b", "c"};
    sequence_.globals.resize(random.between(2, 3));
    sequence_.locals = {"_t"};
    sequence_.keys = {"0", "1"};
    sequence_.keys.resize(random.one_of({1U, 1U, 2U}));
    sequence_.fuel = random.one_of({2U, 4U, 8U, 16U});
    if (has(kDestructors)) {
      for (std::uint32_t left = random.between(1, 2); left != 0; --left) add_routine(sequence_);
    }
    // Each sequence takes only a few of the other features, so that those meet each other.
    for (const std::vector<Op>& feature :
         {std::vector{Op::Bind, Op::Bind, Op::Bind},
          {Op::Array, Op::Array, Op::ConstArray},
          {Op::WeakRef, Op::Deref, Op::Deref},
          {Op::Collect},
          {Op::Null, Op::String, Op::Resource},
          {Op::WeakMap, Op::Attach, Op::Attach, Op::Attach, Op::Lookup, Op::Detach},
          {Op::Throw}}) {
      if (has(needs_of(feature.back())) && random.percent(35))
        operations_.insert(operations_.end(), feature.begin(), feature.end());
    }
  }

  model::Sequence write() && {
    for (model::Routine& routine : sequence_.routines) {
      routine.body.resize(random_.between(1, 4));
      for (model::Statement& statement : routine.body) statement = draw(true);
    }
    sketch_.emplace(sequence_, [](std::uint32_t /*routine*/) { return false; });
    for (const std::uint32_t steps = random_.between(6, 20); sequence_.steps.size() < steps;) {
      if (random_.percent(15)) {
        add_ring();
        continue;
      }
      model::Statement step = draw(false);
      for (int tries = 0; tries < kMostTries && effect_of(step).did_nothing; ++tries)
        step = draw(false);
      add(step);
    }
    if (has(kAutomaticCollection) && random_.percent(85)) start_collecting();
    drop_unused_routines(sequence_);
    normalise(sequence_);
    return std::move(sequence_);
  }

 private:
  using Op = model::Op;
  static constexpr int kMostTries = 8;

  bool has(std::uint32_t features) const { return (supports_ & features) == features; }

  model::Effect effect_of(const model::Statement& step) const {
    if (step.op == Op::Throw) return {.did_nothing = true};
    return model::Heap(sketch_->heap()).apply(step);
  }

  void add(const model::Statement& step) {
    model::Heap after = sketch_->heap();
    const std::vector<model::Id> dropped = after.apply(step).dropped;
    const std::vector<bool> live = after.reachable();
    const auto is_live = [&](model::Id id) { return live[id]; };
    if (std::ranges::any_of(dropped, is_live) && !std::ranges::all_of(after.pending(), is_live))
      interruptible_.push_back(static_cast<std::uint32_t>(sequence_.steps.size()));
    sketch_->play(sequence_.steps.emplace_back(step));
  }

  /// Rings are what a collector is for, and chance alone closes few.
  void add_ring() {
    const model::Place ring = place(false);
    add({Op::Object, {ring}, some_destructor(80)});
    add({Op::Copy, {ring.child(0), ring}});
  }

  std::uint32_t some_destructor(std::uint32_t chance) {
    return has(kDestructors) && random_.percent(chance) ? random_.below(sequence_.routines.size())
                                                        : model::kNoRoutine;
  }

  model::Place place(bool in_routine) {
    model::Place place{model::Scope::Global, 0, random_.below(sequence_.globals.size())};
    if (in_routine && random_.percent(25))
      place = {random_.percent(80) ? model::Scope::This : model::Scope::Local};
    for (std::uint32_t chance = 35; random_.percent(chance); chance /= 3)
      place = place.child(static_cast<model::WrittenKey>(random_.below(sequence_.keys.size())));
    return place;
  }

  model::Statement draw(bool in_routine) {
    model::Statement statement{operations_[random_.below(operations_.size())]};
    for (model::Place& operand : statement.operands()) operand = place(in_routine);
    if (statement.op == Op::Object) statement.routine = some_destructor(in_routine ? 40 : 60);
    statement.appends = is_store(statement.op) && has(kAppend) && random_.percent(3);
    return statement;
  }

  /// From some step on, nearly every possible root starts a collection.
  void start_collecting() {
    const std::uint32_t step = !interruptible_.empty() && random_.percent(75)
                                   ? interruptible_[random_.below(interruptible_.size())]
                                   : random_.below(sequence_.steps.size());
    sequence_.root_buffer = random_.one_of({model::kZeal, 1U, 1U, 2U});
    if (random_.percent(20)) return;
    sequence_.steps.insert(sequence_.steps.begin() + step, {Op::GcOn});
    sequence_.steps.insert(sequence_.steps.begin(), {Op::GcOff});
  }

  Random& random_;
  std::uint32_t supports_;
  model::Sequence sequence_;
  std::optional<Sketch> sketch_;
  /// The steps that make a possible root while some garbage waits for its destructor.
  std::vector<std::uint32_t> interruptible_;
  /// Each is as likely as the times that it is listed.
  std::vector<Op> operations_ = {Op::Object, Op::Object, Op::Object, Op::Copy,
                                 Op::Copy,   Op::Copy,   Op::Copy,   Op::Unset};
};

}  // namespace

Written small_world(const Draw& draw) {
  return SmallWorld(draw.random, draw.vocabulary.supports).write();
}

}  // namespace cyclecheck
