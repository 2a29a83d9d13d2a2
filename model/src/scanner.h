#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace model {

/// Compares in any case. REQUIRES: `keyword` is in lower case.
bool is_keyword(std::string_view word, std::string_view keyword);

/// The word that this language has for one that comes from another, as a hint.
std::string hint_for(std::string_view word);

/// Reads the tokens of one line, from which comments are already cut. Spaces are skipped, those
/// that word processors and web pages put in too.
class Scanner {
 public:
  Scanner(std::string_view text, std::size_t line) : text_(text), line_(line) { skip_spaces(); }

  bool at_end() const { return at_ == text_.size(); }
  bool at(char symbol) const { return !at_end() && text_[at_] == symbol; }
  bool at(std::string_view symbols) const { return text_.substr(at_).starts_with(symbols); }
  bool at_number() const;
  bool at_statement_end() const { return at_end() || at(';') || at('}'); }
  /// The name that comes next, or nothing.
  std::string_view peek_name() const;

  bool accept(char symbol) { return accept(std::string_view(&symbol, 1)); }
  bool accept(std::string_view symbols);
  /// Accepts the words of `keywords`, such as "gc on": all of them or none.
  bool accept_keywords(std::string_view keywords);
  /// These throw ParseError, which says that `what` was expected.
  void expect(char symbol);
  std::string_view name(std::string_view what);
  std::int64_t number(std::string_view what, std::int64_t least, std::int64_t most);

  [[noreturn]] void fail(const std::string& cause) const;
  [[noreturn]] void fail_expecting(std::string_view what, std::string_view hint = {}) const;

 private:
  void advance(std::size_t bytes);
  void skip_spaces();
  std::string_view word_at(std::size_t start) const;
  std::string describe_next() const;
  void refuse_foreign_letter(std::size_t at) const;

  std::string_view text_;
  std::size_t line_;
  std::size_t at_ = 0;
};

}  // namespace model
