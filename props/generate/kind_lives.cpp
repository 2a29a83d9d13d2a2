// One kind's whole life: it is traced while live, and dies by its count, in a cycle, and beside a
// member that outlives it. A subject with hundreds of kinds would wait long for chance to show
// each.
#include <fmt/format.h>

#include <algorithm>

#include "generate/draw.h"
#include "model/text.h"

namespace cyclecheck {
namespace {

using model::Op;

/// Statements after which `a` holds `b`, or for a `during` has held it.
std::string holding(const NamedKind& kind) {
  switch (kind.form) {
    case Op::Holder: return fmt::format("a = holder {}; a.0 = b", kind.name);
    case Op::Sealed: return fmt::format("a = sealed {} b", kind.name);
    case Op::Frame: return fmt::format("a = frame {} F; resume a", kind.name);
    case Op::Watcher: return fmt::format("a = watcher {} b W; a.0 = b", kind.name);
    case Op::During: return fmt::format("a = object; during {} b {{ collect }}", kind.name);
    default:  // a plain collection comes first, so that a plain fault is reported as one
      return fmt::format("a = object; a.0 = b; {0}; {0} {1}",
                         "c = object; c.0 = c; unset c; collect", kind.name);
  }
}

}  // namespace

Written kind_life(const Draw& draw) {
  std::vector<const NamedKind*> kinds = draw.vocabulary.kinds.all_named();
  // Those that test the collector itself come first, since a fault there may make a run slow.
  std::stable_partition(kinds.begin(), kinds.end(),
                        [](const NamedKind* each) { return each->form == model::Op::CollectPart; });
  const NamedKind& kind = *kinds[draw.number % kinds.size()];
  const std::string hold = holding(kind);
  const bool is_mortal = (draw.vocabulary.supports & kDestructors) != 0 && draw.random.percent(50);
  const char* const member = is_mortal ? "b = object D" : "b = object";
  std::string text = "cyclecheck 2\nroutine F { _t = b; yield }\nroutine W { }\n";
  text += fmt::format("routine D {{ {} }}\n", draw.random.one_of({"", "collect", "k = this.0"}));
  text += fmt::format("{}; {}; unset b, a; collect\n", member, hold);
  // A known bug in a cycle would end the run, and with that the search for a leak.
  if (!draw.is_last_try) {
    text += fmt::format("b = object; {}; b.0 = a; unset b; collect; unset a; collect\n", hold);
    text += fmt::format("{}; {}; b.0 = a; unset a, b; collect; unset k\n", member, hold);
    text +=
        fmt::format("b = object; {}; c = object; c.0 = c; c.1 = a; unset a, c; collect\n", hold);
  }
  model::Sequence sequence = model::parse(text);
  drop_unused_routines(sequence);
  normalise(sequence);
  return sequence;
}

}  // namespace cyclecheck
