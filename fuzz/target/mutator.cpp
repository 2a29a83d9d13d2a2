#include "target/mutator.h"

#include <algorithm>
#include <array>

#include "cyclecheck/subject.h"
#include "generate/aimed.h"
#include "generate/apply_kinds.h"
#include "generate/apply_slices.h"
#include "generate/mix.h"
#include "generate/sketch.h"
#include "generate/uniform.h"

namespace cyclecheck {
namespace {

using model::Block;
using model::Sequence;
using model::Statement;

Block::iterator at(Block& block, std::size_t index) {
  return block.begin() + static_cast<std::ptrdiff_t>(index);
}

/// A short run within a block, as its start and end. REQUIRES: `size` is not 0.
std::pair<std::size_t, std::size_t> some_run(Random& random, std::size_t size) {
  const std::size_t start = random.below(size);
  return {start, std::min<std::size_t>(size, start + random.one_of({1U, 1U, 1U, 2U, 4U, 8U}))};
}

void insert_anywhere(Random& random, Block& block, const Block& statements) {
  block.insert(at(block, random.below(block.size() + 1)), statements.begin(), statements.end());
}

/// Replaces one operand: mostly by a place that the block names, which is likelier to exist.
void redirect(Random& random, const Sequence& sequence, Block& block, bool in_routine) {
  const std::span<model::Place> operands = block[random.below(block.size())].operands();
  const Block& lenders =
      in_routine && !sequence.steps.empty() && random.percent(50) ? sequence.steps : block;
  const std::span<const model::Place> known = lenders[random.below(lenders.size())].operands();
  if (operands.empty()) return;
  model::Place place = known.empty() || random.percent(25)
                           ? uniform_place(random, sequence, in_routine)
                           : known[random.below(known.size())];
  if (place.depth != 0 && random.percent(25)) place = place.parent();
  operands[random.below(operands.size())] = place;
}

void change_destructor(Random& random, std::uint32_t supports, Sequence& sequence, Block& block) {
  Statement& statement = block[random.below(block.size())];
  if (statement.op != model::Op::Object || (supports & kDestructors) == 0) return;
  statement.routine = random.below(sequence.routines.size() + 1);
  if (statement.routine == sequence.routines.size()) statement.routine = model::kNoRoutine;
}

/// Puts a run of statements in a repeat, with `$i` for one of their keys, or changes a count.
void loop(Random& random, Block& block, std::size_t start, std::size_t end) {
  const std::int64_t turns = (std::int64_t{1} << random.between(1, 5)) + random.below(3) - 1;
  if (block[start].op == model::Op::Repeat) return void(block[start].number = turns);
  Statement repeat{model::Op::Repeat, {}, model::kNoRoutine, turns};
  repeat.body.assign(at(block, start), at(block, end));
  if (std::ranges::any_of(repeat.body, model::has_body, &Statement::op)) return;
  const model::Place& target = repeat.body[random.below(repeat.body.size())].places[0];
  const model::WrittenKey replaced =
      target.depth != 0 && random.percent(60) ? target.path().back() : model::kIndexKey;
  for (Statement& statement : repeat.body) {
    for (model::Place& place : statement.operands())
      std::replace(place.keys.begin(), place.keys.begin() + place.depth, replaced,
                   model::kIndexKey);
  }
  block.insert(block.erase(at(block, start), at(block, end)), std::move(repeat));
}

enum class Edit {
  Aimed,
  Options,
  Insert,
  Delete,
  Repeat,
  Move,
  Redirect,
  Destructor,
  IntoRoutine,
  Loop
};
constexpr std::array<std::uint32_t, 10> kWeights = {30, 5, 12, 18, 5, 8, 14, 4, 4, 4};

void edit_block(Random& random, std::uint32_t supports, Sequence& sequence, Edit edit) {
  const bool in_routine =
      !sequence.routines.empty() && (edit == Edit::IntoRoutine || random.percent(35));
  Block& outer =
      in_routine ? sequence.routines[random.below(sequence.routines.size())].body : sequence.steps;
  Statement* const some = outer.empty() ? nullptr : &outer[random.below(outer.size())];
  const bool is_inside =
      some != nullptr && has_body(some->op) && edit != Edit::Loop && edit != Edit::IntoRoutine;
  Block& block = is_inside ? some->body : outer;
  const Block& source = edit == Edit::IntoRoutine ? sequence.steps : block;
  if (edit == Edit::Insert || source.empty()) {
    return insert_anywhere(random, block,
                           {uniform_statement(random, supports, sequence, in_routine)});
  }
  if (edit == Edit::Redirect) return redirect(random, sequence, block, in_routine);
  if (edit == Edit::Destructor) return change_destructor(random, supports, sequence, block);

  const auto [start, end] = some_run(random, source.size());
  if (edit == Edit::Loop) return loop(random, block, start, end);
  const Block run(source.data() + start, source.data() + end);
  if (edit == Edit::Delete || edit == Edit::Move) block.erase(at(block, start), at(block, end));
  if (edit != Edit::Delete) insert_anywhere(random, block, run);
}

/// Changes the work of a slice or of the automatic ones, or adds some.
void edit_slices(Random& random, std::uint32_t supports, Sequence& sequence) {
  const Statement slice = draw_slice(random, draw_most_work(random));
  Statement& step = sequence.steps[random.below(sequence.steps.size())];
  if (step.op == model::Op::Slice || step.op == model::Op::Collect) {
    step = slice;
  } else if (!has_slices(sequence)) {
    apply_slices(random, supports, sequence);
  } else if ((supports & kAutomaticCollection) != 0 && random.percent(15)) {
    sequence.slice_work = static_cast<std::uint32_t>(slice.number) - 1;
  } else {
    insert_anywhere(random, sequence.steps, {slice});
  }
}

/// Brings statements from one sequence to another. Names match by their place in the table.
class Transplant {
 public:
  Transplant(Sequence& host, const Sequence& donor)
      : host_(host), donor_(donor), routines_(donor.routines.size(), model::kNoRoutine) {}

  Block bring(Block statements) {
    for (Statement& statement : statements) {
      for (model::Place& place : statement.operands()) {
        place.variable %= static_cast<std::uint32_t>(
            (place.scope == model::Scope::Local ? host_.locals : host_.globals).size());
        for (model::WrittenKey& key : place.keys) {
          if (key != model::kIndexKey)
            key = static_cast<model::WrittenKey>(key % host_.keys.size());
        }
      }
      if (has_kind(statement.op))
        statement.kind = model::intern(host_.kinds, donor_.kinds[statement.kind]);
      statement.body = bring(std::move(statement.body));
      if (statement.routine != model::kNoRoutine)
        statement.routine = bring_routine(statement.routine);
    }
    return statements;
  }

 private:
  std::uint32_t bring_routine(std::uint32_t routine) {
    if (routines_[routine] == model::kNoRoutine) {
      routines_[routine] = add_routine(host_);
      Block body = bring(donor_.routines[routine].body);
      host_.routines[routines_[routine]].body = std::move(body);
    }
    return routines_[routine];
  }

  Sequence& host_;
  const Sequence& donor_;
  std::vector<std::uint32_t> routines_;  // the host's copy of each of the donor's
};

}  // namespace

void mutate(Random& random, const Vocabulary& vocabulary, Sequence& sequence) {
  const auto edit =
      sequence.steps.empty() ? Edit::Aimed : static_cast<Edit>(random.weighted(kWeights));
  if (!vocabulary.kinds.all_named().empty() && !sequence.steps.empty() && random.percent(15)) {
    apply_kinds(random, vocabulary.kinds, sequence, 1);
  } else if ((vocabulary.supports & kSlices) != 0 && !sequence.steps.empty() &&
             random.percent(12)) {
    edit_slices(random, vocabulary.supports, sequence);
  } else if (edit == Edit::Aimed) {
    const std::size_t position =
        random.percent(30) ? sequence.steps.size() : random.below(sequence.steps.size() + 1);
    insert_aimed(random, vocabulary, sequence, position, random.one_of({1U, 1U, 2U, 4U, 8U, 16U}));
  } else if (edit == Edit::Options) {
    draw_options(random, vocabulary.supports, sequence);
  } else {
    add_spare_names(sequence);
    edit_block(random, vocabulary.supports, sequence, edit);
  }
  drop_unused_routines(sequence);
  normalise(sequence);
  confine(sequence, vocabulary.forbidden);
}

void bound_cost(Sequence& sequence) {
  constexpr std::uint64_t kMostWork = 2500;
  constexpr std::size_t kStepsPerCollection = 4;  // stands in for a tiny root buffer
  if (!sequence.routines.empty()) sequence.fuel = std::min(sequence.fuel, Sketch::kFuel);
  Sketch sketch(sequence, [](std::uint32_t) { return false; });
  std::size_t steps = 0;
  while (steps < sequence.steps.size() && sketch.work() < kMostWork) {
    sketch.play(sequence.steps[steps++]);
    if (sequence.root_buffer != model::kDefaultRootBuffer && steps % kStepsPerCollection == 0)
      sketch.play({model::Op::Collect});
  }
  if (steps != 0 && sketch.work() > 4 * kMostWork) --steps;  // a repeat may cost any amount
  if (steps == sequence.steps.size()) return;
  sequence.steps.resize(steps);
  drop_unused_routines(sequence);
  normalise(sequence);
}

void cross_over(Random& random, Sequence& sequence, const Sequence& donor, Permissions forbidden) {
  if (donor.steps.empty()) return;
  add_spare_names(sequence);
  const std::size_t start = random.percent(40) ? 0 : random.below(donor.steps.size());
  const std::size_t end = start + 1 + random.below(donor.steps.size() - start);
  const Block run =
      Transplant(sequence, donor).bring({donor.steps.data() + start, donor.steps.data() + end});
  if (random.percent(40)) sequence.steps.resize(random.below(sequence.steps.size() + 1));
  insert_anywhere(random, sequence.steps, run);
  drop_unused_routines(sequence);
  normalise(sequence);
  confine(sequence, forbidden);
}

}  // namespace cyclecheck
