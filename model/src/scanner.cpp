#include "scanner.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "model/text.h"

namespace model {
namespace {

constexpr std::size_t kLongestQuote = 40;

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_ascii(char c) { return static_cast<unsigned char>(c) < 0x80; }
bool is_continuation(char c) { return (static_cast<unsigned char>(c) & 0xc0) == 0x80; }
char lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }
bool is_word_character(char c) {
  return is_digit(c) || c == '_' || (lower(c) >= 'a' && lower(c) <= 'z');
}

struct Character {
  char32_t code;  // the byte itself if it starts no UTF-8 character
  std::size_t bytes;
};

/// REQUIRES: `text` is not empty.
Character first_character(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  const std::size_t bytes = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
  if (lead < 0xc2 || lead > 0xf4 || text.size() < bytes) return {lead, 1};
  char32_t code = lead & (0x7fU >> bytes);
  for (const char next : text.substr(1, bytes - 1)) {
    if (!is_continuation(next)) return {lead, 1};
    code = code << 6 | (static_cast<unsigned char>(next) & 0x3fU);
  }
  return {code, bytes};
}

/// A lone byte 0xa0 counts too: it is the no-break space of the Windows and ISO code pages.
bool is_space(char32_t code) {
  return code == ' ' || code == '\t' || code == '\f' || code == 0xa0 ||
         (code >= 0x2000 && code <= 0x200b) || code == 0x202f || code == 0x205f || code == 0x2060 ||
         code == 0x3000 || code == 0xfeff;
}

}  // namespace

ParseError::ParseError(std::size_t line, std::size_t column, const std::string& cause)
    : std::runtime_error(fmt::format("{}:{}: {}", line, column, cause)) {}

bool is_keyword(std::string_view word, std::string_view keyword) {
  return std::equal(word.begin(), word.end(), keyword.begin(), keyword.end(),
                    [](char a, char b) { return lower(a) == b; });
}

std::string hint_for(std::string_view word) {
  static constexpr std::pair<const char*, const char*> kWords[] = {
      {"del", "unset"},        {"delete", "unset"},      {"free", "unset"},
      {"function", "routine"}, {"def", "routine"},       {"gc_collect_cycles", "collect"},
      {"gc_enable", "gc on"},  {"gc_disable", "gc off"}, {"var_dump", "dump"},
      {"print", "dump"},       {"new", "object"},        {"raise", "throw"}};
  for (const auto& [theirs, ours] : kWords) {
    if (is_keyword(word, theirs)) return fmt::format("write `{}`", ours);
  }
  return "";
}

void Scanner::skip_spaces() {
  while (!at_end()) {
    const Character next = first_character(text_.substr(at_));
    if (!is_space(next.code)) return;
    at_ += next.bytes;
  }
}

void Scanner::advance(std::size_t bytes) {
  at_ += bytes;
  skip_spaces();
}

std::string_view Scanner::word_at(std::size_t start) const {
  std::size_t end = start;
  while (end < text_.size() && is_word_character(text_[end])) ++end;
  return text_.substr(start, end - start);
}

bool Scanner::at_number() const { return at('-') || (!at_end() && is_digit(text_[at_])); }

std::string_view Scanner::peek_name() const {
  if (at_number()) return {};
  const std::string_view word = word_at(at_);
  refuse_foreign_letter(at_ + word.size());
  return word;
}

void Scanner::refuse_foreign_letter(std::size_t at) const {
  if (at == text_.size() || is_ascii(text_[at]) || is_space(first_character(text_.substr(at)).code))
    return;
  Scanner there = *this;
  there.at_ = at;
  there.fail(fmt::format("found {}; names have only ASCII letters, digits and '_'",
                         there.describe_next()));
}

bool Scanner::accept(std::string_view symbols) {
  if (!at(symbols)) return false;
  advance(symbols.size());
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

void Scanner::fail(const std::string& cause) const {
  const std::string_view before = text_.substr(0, at_);
  const auto continuations = std::ranges::count_if(before, is_continuation);
  throw ParseError(line_, before.size() - static_cast<std::size_t>(continuations) + 1, cause);
}

std::string Scanner::describe_next() const {
  if (at_end()) return "the end of the line";
  const auto [code, bytes] = first_character(text_.substr(at_));
  if (bytes > 1) {
    return fmt::format("'{}' (U+{:04X})", text_.substr(at_, bytes),
                       static_cast<std::uint32_t>(code));
  }
  if (code == 0x1b) return "a terminal's colour code (byte 0x1b)";
  if (code < 0x20 || code > 0x7e)
    return fmt::format("byte 0x{:02x}", static_cast<std::uint32_t>(code));
  const std::string_view word = word_at(at_).substr(0, kLongestQuote);
  return fmt::format("'{}'", word.empty() ? text_.substr(at_, 1) : word);
}

void Scanner::fail_expecting(std::string_view what, std::string_view hint) const {
  fail(fmt::format("expected {}, found {}{}{}", what, describe_next(), hint.empty() ? "" : "; ",
                   hint));
}

}  // namespace model
