#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "scanner.h"

namespace model {

/// Cuts decoded text into lines, and each line into code and comment. A comment runs from `#` or
/// `//` to the end of the line, or from `/*` to `*/`.
class Lines {
 public:
  struct Line {
    std::size_t number;
    Scanner code;  // valid for as long as the Lines
    std::string comment;
  };

  explicit Lines(std::string text) : text_(std::move(text)) {}
  /// Throws ParseError if the text ends inside a comment.
  std::optional<Line> next();

 private:
  std::string text_;  // comments in mid-line become spaces, so that columns stay true
  std::size_t at_ = 0;
  std::size_t number_ = 0;
  std::size_t open_line_ = 0;  // of the `/*` that is not yet closed, or 0
  std::size_t open_column_ = 0;
};

}  // namespace model
