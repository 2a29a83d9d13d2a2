// libFuzzer's way into the mutator.
#include <algorithm>
#include <cstdlib>

#include "model/text.h"
#include "target/board.h"
#include "target/input.h"
#include "target/mutator.h"
#include "target/subject.h"

namespace {

using cyclecheck::fuzzed_subject;

model::Sequence read(const std::uint8_t* data, std::size_t size) {
  return fuzz_sequence({reinterpret_cast<const char*>(data), size}, fuzzed_subject())
      .value_or(model::Sequence{});
}

/// Drops steps from the end until the text fits, so that no input is cut in mid-line.
std::size_t write(model::Sequence sequence, std::uint8_t* out, std::size_t room) {
  ++cyclecheck::board().mutations;
  static const bool has_zeal = std::getenv(cyclecheck::kZealVariable) != nullptr;
  if (has_zeal) sequence.root_buffer = model::kZeal;
  cyclecheck::bound_cost(sequence);
  std::string text = print(sequence);
  while (text.size() > room && !sequence.steps.empty()) {
    sequence.steps.resize(sequence.steps.size() * 3 / 4);
    drop_unused_routines(sequence);
    normalise(sequence);
    text = print(sequence);
  }
  if (text.size() > room) text = "\n";
  std::copy(text.begin(), text.end(), out);
  return text.size();
}

}  // namespace

extern "C" std::size_t LLVMFuzzerCustomMutator(std::uint8_t* data, std::size_t size,
                                               std::size_t max_size, unsigned seed) {
  cyclecheck::Random random(seed);
  model::Sequence sequence = read(data, size);
  mutate(random, fuzzed_subject().vocabulary(), sequence);
  return write(std::move(sequence), data, max_size);
}

extern "C" std::size_t LLVMFuzzerCustomCrossOver(const std::uint8_t* data1, std::size_t size1,
                                                 const std::uint8_t* data2, std::size_t size2,
                                                 std::uint8_t* out, std::size_t max_size,
                                                 unsigned seed) {
  cyclecheck::Random random(seed);
  model::Sequence sequence = read(data1, size1);
  cross_over(random, sequence, read(data2, size2), fuzzed_subject().profile.forbidden);
  return write(std::move(sequence), out, max_size);
}
