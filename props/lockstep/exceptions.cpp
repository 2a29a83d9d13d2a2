#include "lockstep/exceptions.h"

#include <utility>

#include "model/violation.h"

namespace cyclecheck {

std::string Exceptions::settle(std::uint32_t surfaced, std::uint32_t from_call) {
  const auto name = [&](std::uint32_t number) {
    return number == 0 ? "no exception"
                       : "the exception from line " + std::to_string(lines_[number]);
  };
  const std::uint32_t expected = std::exchange(first_from_destructor_, 0);
  if (surfaced != expected) {
    throw model::Violation{model::Cause::WrongException, "surfaced " + name(surfaced),
                           "destructors left " + name(expected)};
  }
  const std::uint32_t first =
      surfaced != 0 && (from_call == 0 || surfaced < from_call) ? surfaced : from_call;
  std::string words = first == 0 ? "" : name(first);
  lines_.clear();
  return words;
}

}  // namespace cyclecheck
