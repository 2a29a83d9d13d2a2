// Several objects die at once, and the first destructors keep the collector busy while the others
// wait for their turn. The group dies by a release, in a collection, or at shutdown.
#include <fmt/format.h>

#include "generate/draw.h"
#include "model/text.h"

namespace cyclecheck {
namespace {

std::string draw_body(Random& random, std::uint32_t actions) {
  std::string body;
  for (; actions != 0; --actions) {
    switch (random.below(6)) {
      case 0:
      case 1:
        body += fmt::format("repeat {} {{ _g = object {}; _g.0 = _g }}\n", random.between(1, 20),
                            random.one_of({"", "Quiet"}));
        break;
      case 2: body += random.one_of({"collect\n", "collect\n", "kept = this\n"}); break;
      case 3: body += "_t = live; unset _t\n"; break;
      default: body += fmt::format("{0}.0 = {0}; unset {0}\n", random.one_of({"a", "b"}));
    }
  }
  return body;
}

}  // namespace

Written queued_destructors(const Draw& draw) {
  Random& random = draw.random;
  const std::uint32_t supports = draw.vocabulary.supports;
  if ((supports & kDestructors) == 0) return std::nullopt;
  const bool is_automatic = (supports & kAutomaticCollection) != 0;
  // Shutdown's own collection then finds the group, so what its destructors store is still held.
  const bool waits_for_shutdown = is_automatic && random.percent(45);

  std::string text = fmt::format("cyclecheck 2\noption fuel {}\n", random.one_of({8, 16, 32}));
  if (is_automatic) text += fmt::format("option root_buffer {}\n", random.one_of({1, 1, 1, 1, 2}));
  text += "routine Quiet {}\nroutine Late {\n";
  if (waits_for_shutdown) text += "gc on; _t = live; unset _t\n";
  text += draw_body(random, random.between(1, 3));
  text += "}\nroutine Busy {\n" + draw_body(random, random.between(1, 2));
  if (waits_for_shutdown || random.percent(30))
    text += "live = object; a = object Late; b = object Late\n";
  text += "}\ngroup = object\n";
  for (std::uint32_t key = random.between(2, 4); key != 0; --key)
    text += fmt::format("group.{} = object {}\n", key, random.one_of({"Busy", "Busy", "Quiet"}));
  if (random.percent(50)) text += "live = object\n";
  if (waits_for_shutdown || random.percent(20)) text += "group.0 = group\n";
  // A collection that finds the whole heap live may change how the next ones work.
  if (random.percent(80)) text += "t = group; unset t\n";
  if (random.percent(20)) text += "collect\n";
  text += waits_for_shutdown ? "gc off\n" : "unset group; collect\n";

  model::Sequence sequence = model::parse(text);
  drop_unused_routines(sequence);
  normalise(sequence);
  return sequence;
}

}  // namespace cyclecheck
