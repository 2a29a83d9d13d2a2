#include "isolate/transcript.h"

#include <algorithm>

#include "support/text.h"

namespace cyclecheck {
namespace {

Transcript own_transcript;
Transcript* current_transcript = &own_transcript;

}  // namespace

Transcript& Transcript::current() { return *current_transcript; }

void Transcript::make_current() { current_transcript = this; }

void Transcript::add(char direction, std::string_view line) {
  Line& slot = ring_[count_++ % ring_.size()];
  slot.direction = direction;
  slot.size = line.size();
  line.copy(slot.text.data(), slot.text.size());
}

std::string Transcript::text() const {
  if (count_ == 0) return "";
  std::string lines = "the last lines to (>) and from (<) the driver:\n";
  for (std::size_t i = count_ - std::min(count_, ring_.size()); i < count_; ++i) {
    const Line& line = ring_[i % ring_.size()];
    lines.append("    ").append(1, line.direction).append(" ");
    lines += printable({line.text.data(), std::min(line.size, line.text.size())});
    lines += line.size > line.text.size() ? "...\n" : "\n";
  }
  return lines;
}

}  // namespace cyclecheck
