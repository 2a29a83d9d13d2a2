#include "generate/generations.h"

#include <fmt/format.h>

#include <string>
#include <utility>

#include "cyclecheck/subject.h"
#include "model/text.h"

namespace cyclecheck {

model::Sequence generations_sequence(Random& random, std::uint32_t supports) {
  std::string text = fmt::format("option root_buffer {}\n", random.one_of({1, 1, 1, 2, 3}));
  text += fmt::format("routine D {{ {} }}\n", random.one_of({"", "kept = this"}));
  const auto ring = [&](const char* name) {
    const bool is_mortal = (supports & kDestructors) != 0 && random.percent(15);
    text += fmt::format("{} = object {}\n", name, is_mortal ? "D" : "");
    if (random.percent(50)) {
      text += fmt::format("{0}.0 = {0}\n", name);
    } else {
      text += fmt::format("{0}.0 = object; {0}.0.0 = {0}\n", name);
    }
  };
  const char* older = "a";
  const char* newer = "b";
  ring(older);
  for (std::uint32_t left = random.between(1, 3); left != 0; --left) {
    ring(newer);
    if (random.percent(85)) text += fmt::format("{}.1 = {}\n", newer, older);
    if (random.percent(25)) text += fmt::format("{}.2 = {}\n", older, newer);
    if (random.percent(70)) std::swap(older, newer);
    text += fmt::format("unset {}\n", newer);
    if (random.percent(25)) text += "collect\n";
  }
  model::Sequence sequence = model::parse(text + fmt::format("unset {}\ncollect\n", older));
  drop_unused_routines(sequence);
  normalise(sequence);
  return sequence;
}

}  // namespace cyclecheck
