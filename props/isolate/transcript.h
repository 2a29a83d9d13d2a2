// The last lines between this process and a driver, for when that dies or stalls.
#pragma once

#include <array>
#include <cstddef>
#include <string>
#include <string_view>

namespace cyclecheck {

/// Plain bytes, so that it can live in memory shared with the process that outlives this one.
class Transcript {
 public:
  void clear() { count_ = 0; }
  /// `direction` is '>' for a line to the driver, and '<' for one from it.
  void add(char direction, std::string_view line);
  /// A heading and the lines; empty if there are none.
  std::string text() const;

  /// The one that this process writes: its own, until it is given another.
  static Transcript& current();
  void make_current();

 private:
  struct Line {
    char direction;
    std::size_t size;  // before it was cut to fit
    std::array<char, 160> text;
  };

  std::size_t count_ = 0;
  std::array<Line, 8> ring_;
};

}  // namespace cyclecheck
