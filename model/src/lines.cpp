#include "lines.h"

#include <algorithm>

#include "model/text.h"

namespace model {
namespace {

void add_words(std::string& comment, std::string_view words) {
  words.remove_prefix(std::min(words.find_first_not_of(" \t"), words.size()));
  if (!comment.empty() && !comment.ends_with(' ') && !words.empty()) comment += ' ';
  comment += words;
}

}  // namespace

std::optional<Lines::Line> Lines::next() {
  if (at_ >= text_.size()) {
    if (open_line_ != 0) throw ParseError(open_line_, open_column_, "'/*' has no closing '*/'");
    return std::nullopt;
  }
  ++number_;
  char* const start = text_.data() + at_;
  std::string_view line(start, std::min(text_.find('\n', at_), text_.size()) - at_);
  at_ += line.size() + 1;

  std::string comment;
  for (std::size_t i = 0; i < line.size(); ++i) {
    if (open_line_ != 0) {
      const std::size_t close = line.find("*/", i);
      const std::string_view words = line.substr(i, close - i);
      add_words(comment, words.substr(0, words.find_last_not_of(" \t") + 1));
      const std::size_t end = close == std::string_view::npos ? line.size() : close + 2;
      std::fill(start + i, start + end, ' ');
      if (close != std::string_view::npos) open_line_ = 0;
      i = end - 1;
    } else if (line[i] == '#' || (line[i] == '/' && line.substr(i).starts_with("//"))) {
      add_words(comment, line.substr(i + (line[i] == '#' ? 1 : 2)));
      line = line.substr(0, i);
    } else if (line[i] == '/' && line.substr(i).starts_with("/*")) {
      open_line_ = number_;
      open_column_ = i + 1;
      start[i] = start[i + 1] = ' ';
    }
  }
  return Line{number_, Scanner(line, number_), std::move(comment)};
}

}  // namespace model
