#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>

namespace cyclecheck {

/// A runtime's statements.txt: for each entry's name, code with `<blanks>` to fill in.
class Notation {
 public:
  using Blanks = std::map<std::string, std::string, std::less<>>;

  explicit Notation(std::string_view text);

  bool has(const std::string& entry) const { return entries_.contains(entry); }
  /// An entry `a.b` falls back on `a`, and a missing one is empty.
  std::string fill(const std::string& entry, const Blanks& blanks = {}) const;
  /// The Supports bits that it has entries for.
  std::uint32_t supports() const;

 private:
  std::map<std::string, std::string> entries_;
};

/// A filling of several lines is indented as its blank is.
std::string filled(std::string_view text, const Notation::Blanks& blanks);

}  // namespace cyclecheck
