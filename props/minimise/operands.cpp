#include <algorithm>

#include "minimise/passes.h"

namespace cyclecheck {
namespace {

using model::Op;
using model::Place;
using model::Scope;
using model::Sequence;
using model::Statement;

template <typename Edit>
bool try_edit(Search& search, Edit edit) {
  if (search.stopped()) return false;
  Sequence candidate = search.best();
  edit(candidate);
  return search.try_simpler(std::move(candidate));
}

/// Every place that the sequence names, with the places that they pass through.
std::vector<Place> places_in(const Sequence& sequence) {
  std::vector<Place> places;
  for_each_statement(sequence, [&](const Statement& statement) {
    for (Place place : statement.operands()) {
      for (; std::ranges::count(places, place) == 0; place = place.parent()) {
        places.push_back(place);
        if (place.depth == 0) break;
      }
    }
  });
  std::ranges::stable_sort(places, {}, &Place::depth);
  return places;
}

/// Writes `to` for `from` at the start of every place.
void substitute(Sequence& sequence, const Place& from, const Place& to) {
  for_each_block(sequence, [&](model::Block& block) {
    for (Statement& statement : block) {
      for (Place& place : statement.operands()) {
        Place start = place;
        while (start.depth > from.depth) start = start.parent();
        if (start != from || place.depth - from.depth + to.depth > int{model::kMaxPlaceKeys})
          continue;
        Place result = to;
        for (const model::WrittenKey key : place.path().subspan(from.depth))
          result = result.child(key);
        place = result;
      }
    }
    std::erase_if(block, [](const Statement& s) {
      return s.op == Op::Copy && !s.appends && s.places[0] == s.places[1];
    });
  });
}

Place add_variable(Sequence& sequence) {
  std::string name = "v";
  while (std::ranges::count(sequence.globals, name) != 0) name += 'v';
  sequence.globals.push_back(name);
  return {Scope::Global, 0, static_cast<std::uint32_t>(sequence.globals.size() - 1)};
}

/// "a" to "z", then "a1" and so on.
std::string letter_name(std::size_t index) {
  return static_cast<char>('a' + index % 26) + (index < 26 ? "" : std::to_string(index / 26));
}

}  // namespace

void simplify_values(Search& search) {
  for (std::size_t index = 0; index < search.best().size() && !search.stopped(); ++index) {
    if (statement_at(search.best(), index).is_acyclic)
      try_edit(search, [&](Sequence& s) { statement_at(s, index).is_acyclic = false; });
    if (const Statement old = statement_at(search.best(), index);
        old.op == Op::Holder || old.op == Op::Frame) {
      try_edit(search, [&](Sequence& s) {
        statement_at(s, index) = {Op::Object, old.places, old.routine};
      });
    }
    if (statement_at(search.best(), index).op == Op::DuringStore) {
      try_edit(search, [&](Sequence& s) {
        Statement& during = statement_at(s, index);
        during.op = Op::During;
        during.places[0] = during.places[1];
      });
    }
    for (const Op op :
         {Op::Collect, Op::Unset, Op::Null, Op::Object, Op::Array, Op::Copy, Op::Integer}) {
      const Statement old = statement_at(search.best(), index);
      if (place_count(op) > place_count(old.op) || has_body(old.op)) continue;
      Statement plain{op, old.places};
      plain.appends = old.appends && is_store(op);
      if (try_edit(search, [&](Sequence& s) { statement_at(s, index) = plain; })) break;
    }
  }
}

void shorten_paths(Search& search) {
  for (std::size_t index = 0; index < search.best().size() && !search.stopped(); ++index) {
    for (std::size_t operand = 0; operand < statement_at(search.best(), index).operands().size();
         ++operand) {
      for (std::size_t key = statement_at(search.best(), index).places[operand].depth;
           key-- != 0;) {
        try_edit(search, [&](Sequence& sequence) {
          Place& place = statement_at(sequence, index).places[operand];
          std::shift_left(place.keys.begin() + key, place.keys.end(), 1);
          place.keys.back() = 0;
          --place.depth;
        });
      }
    }
  }
}

void substitute_places(Search& search) {
  const auto improve = [&] {
    const std::vector<Place> places = places_in(search.best());
    for (auto from = places.rbegin(); from != places.rend(); ++from) {
      for (const Place& to : places) {
        Sequence candidate = search.best();
        substitute(candidate, *from, to);
        if (search.try_simpler(std::move(candidate))) return true;
      }
      if (try_edit(search, [&](Sequence& s) { substitute(s, *from, add_variable(s)); }))
        return true;
    }
    return false;
  };
  while (!search.stopped() && improve()) {
  }
}

void delete_and_redirect(Search& search) {
  const Sequence start = search.best();
  const std::vector<Place> places = places_in(start);
  for (std::size_t deleted = 0; deleted < start.size(); ++deleted) {
    const Sequence shorter = without_statement(start, deleted);
    // Two places become one, or one operand is pointed at a place of the deleted statement.
    for (const Place& near : statement_at(start, deleted).operands()) {
      for (const Place& other : places) {
        for (const auto& [from, to] : {std::pair(near, other), std::pair(other, near)}) {
          Sequence candidate = shorter;
          substitute(candidate, from, to);
          if (search.try_simpler(std::move(candidate))) return;
        }
      }
      for (std::size_t index = 0; index < shorter.size() && !search.stopped(); ++index) {
        if (near.scope == Scope::Local && is_among_steps(shorter, index)) continue;
        for (std::size_t operand = 0; operand < statement_at(shorter, index).operands().size();
             ++operand) {
          Sequence candidate = shorter;
          statement_at(candidate, index).places[operand] = near;
          if (search.try_simpler(std::move(candidate))) return;
        }
      }
    }
  }
}

void merge_keys(Search& search) {
  for (std::size_t from = search.best().keys.size(); from-- > 1;) {
    for (std::size_t into = 0; into < from; ++into) {
      const auto merge = [&](Statement& statement) {
        for (Place& place : statement.operands()) {
          std::replace(place.keys.begin(), place.keys.begin() + place.depth,
                       static_cast<model::WrittenKey>(from), static_cast<model::WrittenKey>(into));
        }
      };
      if (try_edit(search, [&](Sequence& s) { for_each_statement(s, merge); })) break;
    }
  }
}

void lower_options(Search& search) {
  try_edit(search, [](Sequence& s) { s.has_counted_keys = false; });
  for (const std::uint32_t work : {0U, 1U, 2U, 4U, 8U}) {
    if (try_edit(search, [&](Sequence& s) { s.slice_work = work; })) break;
  }
  for (const std::uint32_t fuel : {model::kDefaultFuel, 0U, 1U, 2U, 4U, 8U}) {
    if (try_edit(search, [&](Sequence& s) { s.fuel = fuel; })) break;
  }
  for (const std::uint32_t size : {model::kDefaultRootBuffer, 1U, 2U, 3U, 4U, 8U}) {
    if (try_edit(search, [&](Sequence& s) { s.root_buffer = size; })) break;
  }
  // Statements that only fill the buffer can go if it is smaller, or if `collect` stands in.
  const Sequence start = search.best();
  if (start.root_buffer == model::kDefaultRootBuffer) return;
  for (std::size_t index = 0; index < start.size() && !search.stopped(); ++index) {
    for (std::uint32_t size = 1; size < std::min(start.root_buffer, 8U); ++size) {
      Sequence candidate = without_statement(start, index);
      candidate.root_buffer = size;
      if (search.try_simpler(std::move(candidate))) return;
    }
    Sequence candidate = start;
    candidate.root_buffer = model::kDefaultRootBuffer;
    statement_at(candidate, index) = {Op::Collect};
    if (search.try_simpler(std::move(candidate))) return;
  }
}

void rename_canonically(Search& search) {
  Sequence renamed = search.best();
  // Variables are lettered as the steps meet them, which is how a reader does.
  std::vector<std::uint32_t> order;
  const auto meet = [&](const Statement& statement) {
    for (const Place& place : statement.operands()) {
      if (place.scope == Scope::Global && std::ranges::count(order, place.variable) == 0)
        order.push_back(place.variable);
    }
  };
  for_each_statement_within(renamed.steps, meet);
  for_each_statement(renamed, meet);
  for (std::size_t i = 0; i < order.size(); ++i) renamed.globals[order[i]] = letter_name(i);
  for (std::size_t i = 0; i < renamed.locals.size(); ++i) renamed.locals[i] = "_" + letter_name(i);
  for (std::size_t i = 0; i < renamed.routines.size(); ++i)
    renamed.routines[i].name = "R" + std::to_string(i + 1);
  if (renamed != search.best()) search.try_any(renamed);

  // Separately, since the failure may need a key to be a name.
  renamed = search.best();
  for (std::size_t i = 0; i < renamed.keys.size(); ++i) renamed.keys[i] = std::to_string(i);
  if (renamed != search.best()) search.try_any(renamed);
}

}  // namespace cyclecheck
