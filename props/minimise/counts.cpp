#include <algorithm>
#include <bit>

#include "minimise/passes.h"

namespace cyclecheck {
namespace {

using model::Op;

bool try_count(Search& search, std::size_t index, std::int64_t count) {
  model::Sequence candidate = search.best();
  statement_at(candidate, index).number = count;
  statement_at(candidate, index).is_scaled = false;
  return search.try_simpler(std::move(candidate));
}

void lower_count(Search& search, std::size_t index, std::int64_t least) {
  std::int64_t fails = statement_at(search.best(), index).number;
  if (fails <= least || try_count(search, index, least)) return;
  // Most counts are at their boundary already, which two tries show.
  std::int64_t holds = least;
  if (!try_count(search, index, std::max(least, fails / 2))) {
    holds = std::max(least, fails / 2);
    if (!try_count(search, index, fails - 1)) return;
  }
  for (fails = statement_at(search.best(), index).number; fails - holds > 1 && !search.stopped();) {
    // Boundaries are mostly powers of two, which this meets first.
    const auto differing = std::bit_floor(static_cast<std::uint64_t>(holds ^ (fails - 1)));
    const std::int64_t middle = (fails - 1) & ~static_cast<std::int64_t>(differing - 1);
    (try_count(search, index, middle) ? fails : holds) = middle;
  }
}

}  // namespace

void delete_and_enlarge(Search& search) {
  for (std::size_t index = 0; index < search.best().size() && most_turns(search.best()) > 1;
       ++index) {
    if (!is_store(statement_at(search.best(), index).op)) continue;
    model::Sequence candidate = without_statement(search.best(), index);
    for_each_statement(candidate, [](model::Statement& statement) {
      if (statement.op == Op::Repeat && !statement.is_scaled) statement.number *= 2;
    });
    if (search.try_simpler(std::move(candidate))) return;
  }
}

void halve_workload(Search& search) {
  model::Sequence ample = search.best();
  for (;;) {
    model::Sequence whole = search.best();
    model::Sequence half = whole;
    for_each_statement(half, [](model::Statement& statement) {
      if (statement.is_scaled) statement.number = (statement.number + 1) / 2;
    });
    if (!search.try_simpler(std::move(half))) break;
    ample = std::move(whole);
  }
  if (ample != search.best()) search.try_any(std::move(ample));
}

void lower_counts(Search& search) {
  for (std::size_t index = 0; index < search.best().size() && !search.stopped(); ++index) {
    const Op op = statement_at(search.best(), index).op;
    const std::int64_t count = statement_at(search.best(), index).number;
    if (statement_at(search.best(), index).is_scaled && !try_count(search, index, count) &&
        !try_count(search, index, count * model::kScale))
      continue;
    if (op == Op::Repeat || op == Op::Fail || op == Op::String || op == Op::Slice)
      lower_count(search, index, op == Op::String ? 0 : 1);
  }
}

}  // namespace cyclecheck
