#include "scanner.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "model/text.h"

namespace model {
namespace {

constexpr std::size_t kLongestQuote = 40;

bool is_digit(char c) { return c >= '0' && c <= '9'; }
char lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }
bool is_word_character(char c) {
  return is_digit(c) || c == '_' || (lower(c) >= 'a' && lower(c) <= 'z');
}

}  // namespace

ParseError::ParseError(std::size_t line, std::size_t column, const std::string& cause)
    : std::runtime_error(fmt::format("{}:{}: {}", line, column, cause)) {}

bool is_keyword(std::string_view word, std::string_view keyword) {
  return std::equal(word.begin(), word.end(), keyword.begin(), keyword.end(),
                    [](char a, char b) { return lower(a) == b; });
}

void Scanner::skip_spaces() {
  while (at(' ') || at('\t')) ++at_;
}

void Scanner::advance(std::size_t characters) {
  at_ += characters;
  skip_spaces();
}

std::string_view Scanner::word_at(std::size_t start) const {
  std::size_t end = start;
  while (end < text_.size() && is_word_character(text_[end])) ++end;
  return text_.substr(start, end - start);
}

bool Scanner::at_number() const { return at('-') || (!at_end() && is_digit(text_[at_])); }

std::string_view Scanner::peek_name() const {
  return at_number() ? std::string_view() : word_at(at_);
}

bool Scanner::accept(char symbol) {
  if (!at(symbol)) return false;
  advance(1);
  return true;
}

bool Scanner::accept_keywords(std::string_view keywords) {
  if (keywords.empty() || at_end() || lower(text_[at_]) != keywords[0]) return false;
  const std::size_t start = at_;
  const std::string_view first = keywords.substr(0, keywords.find(' '));
  if (!is_keyword(peek_name(), first)) return false;
  advance(first.size());
  if (first == keywords || accept_keywords(keywords.substr(first.size() + 1))) return true;
  at_ = start;
  return false;
}

void Scanner::expect(char symbol) {
  if (!accept(symbol)) fail_expecting(fmt::format("'{}'", symbol));
}

std::string_view Scanner::name(std::string_view what) {
  const std::string_view word = peek_name();
  if (word.empty()) fail_expecting(what);
  advance(word.size());
  return word;
}

std::int64_t Scanner::number(std::string_view what, std::int64_t least, std::int64_t most) {
  if (!at_number()) fail_expecting(what);
  const std::size_t sign = at('-') ? 1 : 0;
  const std::string_view word = text_.substr(at_, sign + word_at(at_ + sign).size());
  std::int64_t value = 0;
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
  if (end != word.data() + word.size()) fail_expecting(what);
  if (error != std::errc() || value < least || value > most) {
    fail(fmt::format("{} is out of range: the limit is {} to {}", what, least, most));
  }
  advance(word.size());
  return value;
}

void Scanner::expect_end() {
  accept(';');
  if (!at_end()) fail_expecting("the end of the line");
}

void Scanner::fail(const std::string& cause) const { throw ParseError(line_, at_ + 1, cause); }

void Scanner::fail_expecting(std::string_view what) const {
  if (at_end()) fail(fmt::format("expected {}, found the end of the line", what));
  const auto byte = static_cast<unsigned char>(text_[at_]);
  if (byte == 0) fail("found a NUL byte; UTF-16 needs a byte-order mark, and UTF-32 is not read");
  if (byte < 0x20 || byte > 0x7e) {
    fail(fmt::format("expected {}, found byte 0x{:02x}; only comments may hold it", what, byte));
  }
  const std::string_view word = word_at(at_).substr(0, kLongestQuote);
  fail(fmt::format("expected {}, found '{}'", what, word.empty() ? text_.substr(at_, 1) : word));
}

}  // namespace model
