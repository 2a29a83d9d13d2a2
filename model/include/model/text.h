// Sequences to and from `.seq` text.
#pragma once

#include <cstddef>
#include <stdexcept>
#include <string>
#include <string_view>

#include "model/sequence.h"

namespace model {

/// what() is "line:column: cause".
class ParseError : public std::runtime_error {
 public:
  ParseError(std::size_t line, std::size_t column, const std::string& cause);
};

/// Reads the bytes of a file into a normalised sequence. Throws ParseError.
Sequence parse(std::string_view bytes);

/// The bytes of a file as UTF-8 with no byte-order mark and "\n" line ends. Throws ParseError.
std::string decode(std::string_view bytes);

/// Throws ParseError if the bytes look like UTF-32, or UTF-16 with no byte-order mark.
void refuse_wide_encoding(std::string_view bytes);

/// Text that parses back to `sequence`. REQUIRES: `sequence` is normalised.
std::string print(const Sequence& sequence);
/// Of a repeat, only its head.
std::string print(const Sequence& sequence, const Statement& statement);
std::string print(const Sequence& sequence, const Place& place);

}  // namespace model
