#include "generate/apply_slices.h"

#include <algorithm>

#include "cyclecheck/subject.h"

namespace cyclecheck {

std::uint32_t draw_most_work(Random& random) {
  return random.one_of({2U, 4U, 4U, 8U, 8U, 16U, 32U});
}

model::Statement draw_slice(Random& random, std::uint32_t most_work) {
  return {.op = model::Op::Slice, .number = random.between(1, most_work)};
}

model::Block ample_slices() {
  return {{.op = model::Op::Repeat,
           .number = 4,
           .body = {{.op = model::Op::Slice, .number = 1'000'000}}}};
}

void make_slices_automatic(Random& random, std::uint32_t most_work, model::Sequence& sequence) {
  sequence.slice_work = random.between(1, most_work);
  if (sequence.root_buffer == model::kDefaultRootBuffer)
    sequence.root_buffer = random.between(1, 3);
}

void end_slices(Random& random, model::Sequence& sequence) {
  const model::Block ending = random.percent(70)   ? ample_slices()
                              : random.percent(70) ? model::Block{{model::Op::Collect}}
                                                   : model::Block();
  sequence.steps.insert(sequence.steps.end(), ending.begin(), ending.end());
}

void apply_slices(Random& random, std::uint32_t supports, model::Sequence& sequence) {
  // On a large heap, a slice between two steps has to do more to get anywhere.
  const std::uint32_t most_work = draw_most_work(random);
  const auto turns = static_cast<std::uint32_t>(most_turns(sequence));
  const std::uint32_t chance = random.one_of({10U, 25U, 50U});
  const bool is_automatic = (supports & kAutomaticCollection) != 0 && random.percent(35);
  if (is_automatic) make_slices_automatic(random, most_work, sequence);
  for_each_block(sequence, [&](model::Block& block) {
    const bool are_steps = &block == &sequence.steps;
    const std::uint32_t work = are_steps ? most_work * std::max(turns / 4, 1U) : most_work;
    for (std::size_t at = block.size(); at-- != 0;) {
      const auto statement = block.begin() + static_cast<std::ptrdiff_t>(at);
      if (statement->op == model::Op::Collect && random.percent(70)) {
        *statement = draw_slice(random, 4 * work);
      } else if (!is_automatic && random.percent(are_steps ? chance : chance / 4)) {
        block.insert(statement + 1, draw_slice(random, work));
      }
    }
  });
  end_slices(random, sequence);
}

}  // namespace cyclecheck
