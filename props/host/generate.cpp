#include "host/generate.h"

#include <rapidcheck.h>

#include <algorithm>

#include "generate/random.h"

namespace host {
namespace {

constexpr std::size_t kDeepestPath = 3;
constexpr std::size_t kMembersFollowed = 3;
constexpr std::size_t kMostPaths = 32;
constexpr int kTries = 12;

template <typename Choice>
struct Weighted {
  Choice choice;
  std::uint32_t weight;
};

constexpr Weighted<Op> kOps[] = {
    {Op::Assign, 20},      {Op::Set, 20},         {Op::Push, 8},
    {Op::Erase, 5},        {Op::Get, 3},          {Op::Swap, 4},
    {Op::Exchange, 3},     {Op::PlaceAssign, 12}, {Op::PlaceBind, 3},
    {Op::PlaceErase, 3},   {Op::AddKid, 6},       {Op::EraseKid, 2},
    {Op::MoveKids, 4},     {Op::SwapKids, 3},     {Op::Fill, 2},
    {Op::Churn, 1},        {Op::Visit, 3},        {Op::Dump, 2},
    {Op::Collect, 8},      {Op::Trim, 1},         {Op::Pause, 3},
    {Op::SetAutomatic, 1}, {Op::Shutdown, 1},     {Op::Pop, 3},
    {Op::Shift, 3},        {Op::Reserve, 1},      {Op::Append, 3},
    {Op::Compare, 2},      {Op::OpenCursor, 2},   {Op::Advance, 6},
    {Op::RangeFor, 1},     {Op::TypedLink, 2},    {Op::ReserveAndPush, 2},
    {Op::AppendMany, 1},   {Op::Misuse, 1},       {Op::FillPastAName, 2},
    {Op::Damage, 2},       {Op::Slice, 30},
};

constexpr Weighted<Form> kForms[] = {
    {Form::Null, 6},       {Form::Integer, 4},   {Form::Copy, 20},
    {Form::Move, 12},      {Form::Object, 6},    {Form::Array, 8},
    {Form::Native, 8},     {Form::Mortal, 8},    {Form::Acyclic, 6},
    {Form::WeakMap, 5},    {Form::String, 3},    {Form::Interned, 1},
    {Form::EmptyArray, 2}, {Form::Immutable, 4}, {Form::WeakReference, 2},
    {Form::Lock, 2},       {Form::Resource, 1},  {Form::Enumerator, 1},
    {Form::Boolean, 1},    {Form::Double, 1},    {Form::ObjectOfCopiedClass, 1},
    {Form::Typed, 2},
};

/// What RapidCheck chooses, and shrinks to zero. Each is taken modulo what there is to choose.
struct Picks {
  std::uint32_t op, form, target, other, source, details;
};
constexpr std::array kEachPick = {&Picks::op,    &Picks::form,   &Picks::target,
                                  &Picks::other, &Picks::source, &Picks::details};

template <typename Choice, std::size_t kSize>
Choice weighted(const Weighted<Choice> (&table)[kSize], std::uint64_t omitted, std::uint32_t pick) {
  const auto weight_of = [&](const Weighted<Choice>& row) {
    return (omitted >> static_cast<unsigned>(row.choice) & 1U) != 0 ? 0 : row.weight;
  };
  std::uint32_t total = 0;
  for (const Weighted<Choice>& row : table) total += weight_of(row);
  const Weighted<Choice>* row = table;
  for (pick %= total; pick >= weight_of(*row); ++row) pick -= weight_of(*row);
  return row->choice;
}

/// The variables first, then the places that they lead to, nearest first.
std::vector<Path> paths_in(const State& state) {
  std::vector<Path> paths;
  paths.reserve(kMostPaths + kMembersFollowed + 1);
  for (std::size_t variable = 0; variable < kVariables; ++variable) paths.push_back({variable});
  for (std::size_t next = 0; next < paths.size() && paths.size() < kMostPaths; ++next) {
    if (paths[next].steps.size() == kDeepestPath) break;
    const auto add = [&](Step::Via via, const Key& key) {
      paths.emplace_back(paths[next]).steps.push_back({via, key});
    };
    const Item& item = state.deref(*state.find(paths[next]));
    if (item.sort == Sort::Array) {
      const auto& entries = item.array->entries;
      for (std::size_t i = 0; i < std::min(entries.size(), kMembersFollowed); ++i)
        add(Step::Via::Member, entries[i].first);
    } else if (item.is_object()) {
      const std::size_t slots =
          std::min(state.nodes.at(item.number).slots.size(), kMembersFollowed);
      for (std::int64_t slot = 0; slot < static_cast<std::int64_t>(slots); ++slot) {
        if (item.sort != Sort::Native) add(Step::Via::Member, slot);
        if (item.sort == Sort::Native)
          add(slot == 0 ? Step::Via::Field : Step::Via::Kid, std::max<std::int64_t>(slot - 1, 0));
      }
    }
  }
  return paths;
}

Key some_key(cyclecheck::Random& random) {
  if (random.percent(25)) return std::string(random.one_of({"x", "y", "z"}));
  return random.percent(75) ? std::int64_t{random.below(3)}
                            : random.one_of<std::int64_t>({-5, 3, 4, 7, 40, std::int64_t{1} << 40});
}

/// Details of zero give the plainest call.
void add_details(Call& call, std::uint32_t details) {
  if (call.op == Op::Pause || fills(call.op)) call.number = 1;
  if (details == 0) return;
  cyclecheck::Random random(details);
  call.key = some_key(random);
  call.key_form =
      random.one_of({KeyForm::Plain, KeyForm::Counted, KeyForm::Borrowed, KeyForm::Text});
  call.is_sliced = random.percent(50);
  call.source.number = random.below(kDeeds);
  const bool is_flag = call.op == Op::Pause || call.op == Op::SetAutomatic;
  call.number = random.below(is_flag                                    ? 2
                             : fills(call.op) || call.op == Op::Reserve ? 12
                                                                        : kVariables);
  if (fills(call.op)) ++call.number;
  if (call.op == Op::Slice) call.number = random.between(1, random.one_of({2U, 6U, 16U}));
  const bool uses_place = call.op == Op::PlaceAssign || call.op == Op::PlaceBind;
  if (uses_place && random.percent(50))
    call.target.steps.push_back({Step::Via::Member, some_key(random)});
  if (call.op == Op::PlaceBind && random.percent(40))
    call.other.steps.push_back({Step::Via::Member, some_key(random)});
  // Arguments that are related make cycles and aliases: a key or target inside the source, or
  // beside it.
  if (call.source.form == Form::Copy && random.percent(30)) {
    call.source.path = random.percent(50) ? call.other : call.target;
    if (!call.source.path.steps.empty()) call.source.path = call.source.path.parent();
    if (random.percent(25)) call.source.path.steps.push_back({Step::Via::Member, std::int64_t{0}});
  }
  if (random.percent(15)) call.failing_allocation = static_cast<int>(random.between(1, 3));
  if (random.percent(1)) call.failing_allocation = kAtTheLimit;
}

/// Whether the call, made again after it failed, comes to the same.
bool can_be_repeated(const State& state, const Call& call) {
  const Item* const copied =
      call.source.form == Form::Copy ? state.find(call.source.path) : nullptr;
  if (copied != nullptr && !state.deref(*copied).is_counted) return false;  // it may be, by then
  if (fills(call.op) || call.op == Op::Churn || call.op == Op::Exchange) return false;
  return !takes_source(call.op) || (call.source.form != Form::Move &&
                                    (call.op != Op::PlaceAssign || call.source.form != Form::Copy));
}

Call call_for(const State& state, const std::vector<Path>& paths, Omissions omitted, Picks picks) {
  cyclecheck::Random random(picks.op ^ picks.target << 8 ^ picks.details << 16);
  const auto path = [&](std::uint32_t pick) {
    return paths[pick / 2 % (pick % 2 == 0 ? kVariables : paths.size())];
  };
  Call call{weighted(kOps, omitted.ops, picks.op)};
  const Form form = weighted(kForms, omitted.forms, picks.form);
  for (int tries = 0; tries < kTries; ++tries) {
    call = {call.op, path(picks.target), path(picks.other), {form, path(picks.source)}};
    if (form == Form::Move) call.source.path.steps.clear();
    add_details(call, picks.details);
    if (state.sort_at(call.target) == Sort::WeakMap) call.key_form = KeyForm::Borrowed;
    while (form == Form::Mortal && (omitted.deeds >> call.source.number & 1U) != 0)
      call.source.number = (call.source.number + 1) % kDeeds;
    if (!takes_source(call.op)) call.source = {};
    if (!can_be_repeated(state, call)) call.failing_allocation = 0;
    // Storing over a container undoes what has been built, so an empty place is tried for first.
    const bool undoes = call.op == Op::Assign && form != Form::Null && form != Form::Move &&
                        state.sort_at(call.target) >= Sort::Array && picks.details != 0 &&
                        tries < 3;
    if (!undoes && state.allows(call)) return call;
    for (std::uint32_t* const pick : {&picks.target, &picks.other, &picks.source, &picks.details})
      *pick = random.below(1U << 16);
  }
  // There is nothing for that call to work on, so make something.
  const bool is_new = form >= Form::Object && form <= Form::EmptyArray;
  const Call making{Op::Assign, {picks.target % kVariables}, {}, {is_new ? form : Form::Null}};
  return state.sort_at(making.target) < Sort::Array ? making : Call{Op::Collect};
}

/// At the nominal size, since RapidCheck's numbers otherwise start small and would skew a choice.
rc::Gen<std::uint64_t> any_bits() {
  return rc::gen::noShrink(rc::gen::resize(rc::kNominalSize, rc::gen::arbitrary<std::uint64_t>()));
}

Picks picks_from(std::uint64_t bits) {
  cyclecheck::Random random(bits);
  Picks picks{};
  for (std::uint32_t Picks::*const pick : kEachPick) picks.*pick = random.below(1U << 16);
  return picks;
}

rc::Seq<Picks> with_one_pick_zero(const Picks& picks) {
  std::vector<Picks> plainer;
  for (std::uint32_t Picks::*const pick : kEachPick) {
    if (picks.*pick != 0) plainer.emplace_back(picks).*pick = 0;
  }
  return rc::seq::fromContainer(std::move(plainer));
}

}  // namespace

rc::Gen<Omissions> omissions() {
  return rc::gen::map(any_bits(), [](std::uint64_t bits) {
    cyclecheck::Random random(bits);
    // None is left out, or a half, three quarters or seven eighths.
    const auto some = [&] {
      std::uint64_t omitted = 0;
      for (std::uint32_t i = random.one_of({0U, 1U, 2U, 2U, 3U}); i != 0; --i)
        omitted |= random.next();
      return omitted;
    };
    const auto bit = [](auto choice) { return std::uint64_t{1} << static_cast<unsigned>(choice); };
    Omissions omitted;
    omitted.ops = some() & ~(bit(Op::Assign) | bit(Op::Set) | bit(Op::Collect));
    omitted.forms = some() & ~(bit(Form::Null) | bit(Form::Copy));
    // What works on a kind of value brings that kind with it.
    for (const auto& [ops, forms] :
         {std::pair(bit(Op::MoveKids) | bit(Op::SwapKids), bit(Form::Native)),
          {bit(Op::Push) | bit(Op::Pop) | bit(Op::Shift), bit(Form::Array)}}) {
      if ((ops & ~omitted.ops) != 0 && random.percent(50)) omitted.forms &= ~forms;
    }
    if ((omitted.forms & bit(Form::Native)) == 0) omitted.ops &= ~bit(Op::AddKid);
    if ((omitted.forms & bit(Form::WeakMap)) == 0)
      omitted.forms &= ~random.one_of({bit(Form::Mortal), bit(Form::Acyclic), bit(Form::Object)});
    omitted.deeds = some() & ~bit(random.below(kDeeds));
    return omitted;
  });
}

rc::Gen<Call> calls(std::shared_ptr<const State> state, Omissions omitted) {
  static const rc::Gen<Picks> kPicks =
      rc::gen::shrink(rc::gen::map(any_bits(), picks_from), &with_one_pick_zero);
  return rc::gen::map(kPicks, [state = std::move(state), omitted](const Picks& picks) {
    return call_for(*state, paths_in(*state), omitted, picks);
  });
}

}  // namespace host
