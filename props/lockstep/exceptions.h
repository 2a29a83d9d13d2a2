#pragma once

#include <cstdint>
#include <map>
#include <string>

namespace cyclecheck {

/// The exceptions of one step. They are numbered from 1 through the whole run, and 0 is none.
class Exceptions {
 public:
  void thrown(std::uint32_t number, std::uint32_t line) { lines_[number] = line; }
  void left_destructor(std::uint32_t number) {
    if (first_from_destructor_ == 0) first_from_destructor_ = number;
  }
  /// Ends the step, in which the subject surfaced one and the step's own `call` ended with one.
  /// Returns the first in words, or nothing. Throws model::Violation.
  std::string settle(std::uint32_t surfaced, std::uint32_t from_call);

 private:
  std::map<std::uint32_t, std::uint32_t> lines_;
  std::uint32_t first_from_destructor_ = 0;
};

}  // namespace cyclecheck
