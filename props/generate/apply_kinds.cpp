#include "generate/apply_kinds.h"

#include <algorithm>
#include <map>

namespace cyclecheck {
namespace {

class KindRewriter {
 public:
  KindRewriter(Random& random, const Kinds& kinds, model::Sequence& sequence)
      : random_(random), kinds_(kinds), sequence_(sequence) {}

  /// It may add a routine, so it finds the block again by its number.
  bool rewrite_one() {
    const std::uint32_t routines = static_cast<std::uint32_t>(sequence_.routines.size());
    routine_ = routines != 0 && random_.percent(25) ? random_.below(routines) : model::kNoRoutine;
    if (block().empty()) return false;
    at_ = random_.below(block().size());
    const Op op = block()[at_].op;
    if (op == Op::Object) return !block()[at_].is_acyclic && become_holder();
    if (op == Op::Collect) return become(Op::CollectPart);
    if (op == Op::WeakRef) return become_watcher();
    if (op == Op::Unset)
      return wrap(Op::During) || (kinds_.is_asked_for(Op::CollectPart) && collect_part());
    if (op != Op::Copy || block()[at_].appends) return false;
    return random_.percent(33)   ? wrap(Op::DuringStore)
           : random_.percent(50) ? become(Op::Sealed)
                                 : become_frame();
  }

 private:
  using Op = model::Op;

  model::Block& block() {
    return routine_ == model::kNoRoutine ? sequence_.steps : sequence_.routines[routine_].body;
  }

  /// Null if the subject has none of this form.
  const NamedKind* kind_for(Op op) {
    const Op form = is_during(op) ? Op::During : op;
    const NamedKind*& latest = latest_[form];
    const std::vector<const NamedKind*> all = kinds_.named(form);
    if (!all.empty() && (latest == nullptr || random_.percent(25)))
      latest = all[random_.below(all.size())];
    return latest;
  }

  bool become(Op op, const NamedKind* kind) {
    if (kind == nullptr) return false;
    block()[at_].op = op;
    block()[at_].kind = model::intern(sequence_.kinds, kind->name);
    return true;
  }
  bool become(Op op) { return become(op, kind_for(op)); }

  bool collect_part() {
    block().insert(block().begin() + ++at_, {Op::Collect});
    return become(Op::CollectPart);
  }

  bool become_holder() {
    const NamedKind* const kind = kind_for(Op::Holder);
    return kind != nullptr &&
           (kind->takes_destructor || block()[at_].routine == model::kNoRoutine) &&
           become(Op::Holder, kind);
  }

  /// A subject with no destructors may have no routine yet. The new one saves the watcher, or
  /// collects.
  bool become_watcher() {
    if (!become(Op::Watcher)) return false;
    if (sequence_.routines.empty()) {
      const model::Place global{model::Scope::Global, 0, random_.below(sequence_.globals.size())};
      sequence_.routines[add_routine(sequence_)].body = {
          random_.percent(50) ? model::Statement{Op::Copy, {global, {model::Scope::This}}}
                              : model::Statement{Op::Collect}};
    }
    block()[at_].routine = random_.below(sequence_.routines.size());
    return true;
  }

  /// `P = Q` becomes a frame that keeps Q in a local, and may hand it on as it dies.
  bool become_frame() {
    const model::Place target = block()[at_].places[0];
    const model::Place source = block()[at_].places[1];
    if (source.scope != model::Scope::Global || !become(Op::Frame)) return false;
    const model::Place local{model::Scope::Local, 0, model::intern(sequence_.locals, "_t")};
    const model::Place global{model::Scope::Global, 0, random_.below(sequence_.globals.size())};
    const std::uint32_t routine = add_routine(sequence_);
    model::Block& body = sequence_.routines[routine].body;
    body = {{Op::Copy, {local, source}}, {Op::Yield}, {Op::Cleanup}};
    if (random_.percent(50))
      body.push_back(random_.percent(70) ? model::Statement{Op::Copy, {global, local}}
                                         : model::Statement{Op::Collect});
    block()[at_].routine = routine;
    block().insert(block().begin() + at_ + 1, {Op::Resume, {target}});
    return true;
  }

  /// What is unset or stored stays held while the next few statements run.
  bool wrap(Op op) {
    model::Statement during{op, block()[at_].places};
    const auto first = block().begin() + at_;
    const auto end = first + std::min<std::ptrdiff_t>(random_.between(2, 4), block().end() - first);
    const NamedKind* const kind = kind_for(op);
    if (kind == nullptr || std::any_of(first, end, [](auto& each) { return has_body(each.op); }))
      return false;
    during.kind = model::intern(sequence_.kinds, kind->name);
    during.body.assign(op == Op::During ? first : first + 1, end);
    block().insert(block().erase(first, end), std::move(during));
    return true;
  }

  Random& random_;
  const Kinds& kinds_;
  model::Sequence& sequence_;
  std::map<Op, const NamedKind*> latest_;
  std::uint32_t routine_ = model::kNoRoutine;
  std::uint32_t at_ = 0;
};

}  // namespace

void apply_kinds(Random& random, const Kinds& kinds, model::Sequence& sequence,
                 std::uint32_t statements) {
  constexpr std::uint32_t kTriesEach = 8;
  KindRewriter rewriter(random, kinds, sequence);
  for (std::uint32_t tries = kTriesEach * statements; statements != 0 && tries != 0; --tries)
    statements -= rewriter.rewrite_one() ? 1U : 0U;
  normalise(sequence);
}

}  // namespace cyclecheck
