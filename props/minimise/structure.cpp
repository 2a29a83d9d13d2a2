#include <algorithm>
#include <bit>

#include "minimise/passes.h"

namespace cyclecheck {
namespace {

using model::Block;
using model::Op;
using model::Sequence;
using model::Statement;

/// In the order of for_each_block.
template <typename AnySequence>
auto blocks_of(AnySequence& sequence) {
  std::vector<decltype(&sequence.steps)> blocks;
  for_each_block(sequence, [&](auto& block) { blocks.push_back(&block); });
  return blocks;
}

/// The block of statement `index`, which is left as the position within it.
template <typename AnySequence>
auto& locate(AnySequence& sequence, std::size_t& index) {
  const auto blocks = blocks_of(sequence);
  auto block = blocks.begin();
  while (index >= (*block)->size()) index -= (*block++)->size();
  return **block;
}

std::size_t block_of_steps(const Sequence& sequence) {
  const auto blocks = blocks_of(sequence);
  return static_cast<std::size_t>(std::ranges::find(blocks, &sequence.steps) - blocks.begin());
}

Block::iterator at(Block& block, std::size_t index) {
  return block.begin() + static_cast<std::ptrdiff_t>(std::min(index, block.size()));
}

/// Removes routines `first` to `last` - 1; their users get `replacement`, which may be none.
Sequence without_routines(Sequence sequence, std::uint32_t first, std::uint32_t last,
                          std::uint32_t replacement = model::kNoRoutine) {
  sequence.routines.erase(sequence.routines.begin() + first, sequence.routines.begin() + last);
  for_each_block(sequence, [&](Block& block) {
    for (Statement& statement : block) {
      std::uint32_t& routine = statement.routine;
      if (routine >= first && routine < last) routine = replacement;
      if (routine >= last && routine != model::kNoRoutine) routine -= last - first;
    }
    std::erase_if(block, [](const Statement& s) {
      return needs_routine(s.op) && s.routine == model::kNoRoutine;
    });
  });
  return sequence;
}

Sequence without_unused_routines(Sequence sequence) {
  drop_unused_routines(sequence);
  return sequence;
}

void delete_ranges_in(Search& search, std::size_t block, std::size_t length) {
  // From the end, where what follows the failure is, and so that the rest keeps its place.
  for (std::size_t end = blocks_of(search.best())[block]->size(); end != 0 && !search.stopped();) {
    const std::size_t start = end - std::min(end, length);
    Sequence candidate = search.best();
    Block& statements = *blocks_of(candidate)[block];
    statements.erase(at(statements, start), at(statements, end));
    search.try_simpler(std::move(candidate));
    end = start;
  }
}

/// The statements as they would read among the steps, where locals become variables.
Block as_steps(Sequence& sequence, Block statements) {
  const auto first_local = static_cast<std::uint32_t>(sequence.globals.size());
  for (std::string name : sequence.locals) {
    do name.insert(0, "t");
    while (std::ranges::count(sequence.globals, name) != 0);
    sequence.globals.push_back(name);
  }
  for_each_statement_within(statements, [&](Statement& statement) {
    for (model::Place& place : statement.operands()) {
      if (place.scope != model::Scope::Local) continue;
      place.scope = model::Scope::Global;
      place.variable += first_local;
    }
  });
  return statements;
}

}  // namespace

Statement& statement_at(Sequence& sequence, std::size_t index) {
  Block& block = locate(sequence, index);
  return block[index];
}

const Statement& statement_at(const Sequence& sequence, std::size_t index) {
  const Block& block = locate(sequence, index);
  return block[index];
}

bool is_among_steps(const Sequence& sequence, std::size_t index) {
  std::size_t steps = 0;
  for_each_statement_within(sequence.steps, [&](const Statement&) { ++steps; });
  return index >= sequence.size() - steps;
}

Sequence without_statement(Sequence sequence, std::size_t index) {
  Block& block = locate(sequence, index);
  block.erase(at(block, index));
  return sequence;
}

void delete_ranges(Search& search) {
  for (std::size_t length = std::bit_floor(search.best().steps.size()); length != 0; length /= 2) {
    delete_ranges_in(search, block_of_steps(search.best()), length);
    search.try_simpler(without_unused_routines(search.best()));
  }
  for (std::size_t block = 0; block < blocks_of(search.best()).size(); ++block) {
    const std::size_t size =
        block == block_of_steps(search.best()) ? 0 : blocks_of(search.best())[block]->size();
    for (std::size_t length = size == 0 ? 0 : std::bit_ceil(size); length != 0; length /= 2)
      delete_ranges_in(search, block, length);
  }
}

void unwrap_blocks(Search& search) {
  for (std::size_t index = 0; index < search.best().size(); ++index) {
    if (!has_body(statement_at(search.best(), index).op)) continue;
    Sequence candidate = search.best();
    std::size_t position = index;
    Block& block = locate(candidate, position);
    Block body = std::move(block[position].body);
    if (block[position].op == Op::DuringStore)
      body.insert(body.begin(), {Op::Copy, block[position].places});
    block.insert(block.erase(at(block, position)), body.begin(), body.end());
    search.try_simpler(std::move(candidate));
  }
}

void delete_pairs(Search& search) {
  for (std::size_t first = 0; first < search.best().size(); ++first) {
    for (std::size_t second = first + 1; second < search.best().size(); ++second) {
      // Removing a repeat takes only later statements with it.
      search.try_simpler(without_statement(without_statement(search.best(), second), first));
    }
  }
}

bool spell_out_shutdown(Search& search) {
  constexpr int kMostRounds = 6;  // destructors may set variables again, and make more garbage
  Sequence candidate = search.best();
  for (int round = 0; round < kMostRounds; ++round) {
    for (std::uint32_t variable = 0; variable < candidate.globals.size(); ++variable)
      candidate.steps.push_back({Op::Unset, {model::Place{model::Scope::Global, 0, variable}}});
    candidate.steps.push_back({Op::Collect});
    if (search.try_any(candidate)) return true;
  }
  return false;
}

void drop_routines(Search& search) {
  const auto count = [&] { return static_cast<std::uint32_t>(search.best().routines.size()); };
  for (std::uint32_t length = std::bit_ceil(count()); length != 0; length /= 2) {
    for (std::uint32_t end = count(); end != 0 && !search.stopped(); end -= std::min(end, length)) {
      search.try_simpler(without_routines(search.best(), end - std::min(end, length), end));
    }
  }
}

void merge_routines(Search& search) {
  const auto count = [&] { return search.best().routines.size(); };
  for (std::uint32_t from = 0; from < count(); ++from) {
    for (std::uint32_t into = 0; into < count() && from < count() && !search.stopped(); ++into) {
      if (from == into || search.try_simpler(without_routines(search.best(), from, from + 1, into)))
        continue;
      Sequence joined = search.best();
      const Block& body = search.best().routines[from].body;
      joined.routines[into].body.insert(joined.routines[into].body.end(), body.begin(), body.end());
      search.try_simpler(without_routines(std::move(joined), from, from + 1, into));
    }
  }
}

void inline_routines(Search& search) {
  for (std::size_t index = 0; index < search.best().size(); ++index) {
    const Statement call = statement_at(search.best(), index);
    if (call.op != Op::Call) continue;
    Sequence candidate = search.best();
    std::size_t position = index;
    Block& block = locate(candidate, position);
    Block body = candidate.routines[call.routine].body;
    if (is_among_steps(candidate, index)) body = as_steps(candidate, std::move(body));
    block.insert(block.erase(at(block, position)), body.begin(), body.end());
    search.try_simpler(without_unused_routines(std::move(candidate)));
  }
  // A destructor's work can often be done as a step, in the place of one that led to it.
  for (std::uint32_t routine = 0; routine < search.best().routines.size(); ++routine) {
    for (std::size_t step = search.best().steps.size(); step-- != 0;) {
      Sequence candidate = search.best();
      const Block body = as_steps(candidate, candidate.routines[routine].body);
      candidate.steps.insert(candidate.steps.erase(at(candidate.steps, step)), body.begin(),
                             body.end());
      if (search.try_simpler(without_routines(std::move(candidate), routine, routine + 1))) break;
    }
  }
}

}  // namespace cyclecheck
