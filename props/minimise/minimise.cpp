#include "minimise/minimise.h"

#include <algorithm>
#include <array>

#include "generate/rapidcheck.h"
#include "minimise/passes.h"
#include "model/text.h"

namespace cyclecheck {
namespace {

struct Pass {
  void (*run)(Search&);
  std::size_t largest;  // sequence on which it is worth its evaluations
};

constexpr std::size_t kAnySize = SIZE_MAX;

/// Statements, and one more for each so many turns, as a guide to what an evaluation costs.
std::size_t cost_of(const model::Sequence& sequence) {
  constexpr std::size_t kTurnsAStatement = 20;
  return sequence.size() + most_turns(sequence) / kTurnsAStatement;
}

/// Cheapest and most fruitful first. After a success the list starts again.
constexpr std::array<Pass, 16> kPasses = {{
    {delete_ranges, kAnySize},
    {drop_routines, kAnySize},
    {unwrap_blocks, kAnySize},
    {merge_slices, 1000},
    {lower_counts, kAnySize},
    {delete_and_enlarge, 1000},
    {lower_options, 1000},
    {simplify_values, 1000},
    {shorten_paths, 1000},
    {inline_routines, 200},
    {merge_routines, 200},
    {substitute_places, 100},
    {delete_and_change_work, 50},
    {delete_pairs, 50},
    {delete_and_redirect, 50},
    {merge_keys, 1000},
}};

}  // namespace

void shrink_with_rapidcheck(Search& search, std::uint64_t most_evaluations) {
  if (most_turns(search.best()) > 1) return;           // it cannot lower a count
  const Seconds reserve = search.time_left() * 2 / 3;  // for the passes
  rc::Seq<rc::Shrinkable<model::Sequence>> shrinks = shrinkable(search.best()).shrinks();
  while (!search.stopped() && search.evaluations() < most_evaluations &&
         search.time_left() > reserve) {
    const rc::Maybe<rc::Shrinkable<model::Sequence>> shrink = shrinks.next();
    if (!shrink) return;
    if (search.try_simpler(shrink->value())) shrinks = shrink->shrinks();
  }
}

void minimise(Search& search) {
  model::Sequence bare = search.best();
  bare.comment.clear();
  for_each_statement(bare, [](model::Statement& statement) { statement.comment.clear(); });
  if (print(bare) != print(search.best())) search.try_any(std::move(bare));

  // These make every later evaluation cheaper.
  halve_workload(search);
  lower_counts(search);
  for (std::size_t next = 0; next < kPasses.size() && !search.stopped();) {
    const model::Sequence before = search.best();
    if (cost_of(before) <= kPasses[next].largest) kPasses[next].run(search);
    next = search.best() == before ? next + 1 : 0;
  }
  rename_canonically(search);
}

}  // namespace cyclecheck
