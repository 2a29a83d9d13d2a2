#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <optional>
#include <unordered_map>
#include <utility>

#include "lines.h"
#include "model/text.h"

namespace model {
namespace {

constexpr std::int64_t kLargest = std::numeric_limits<std::int64_t>::max();
constexpr std::int64_t kLargest32 = std::numeric_limits<std::uint32_t>::max();

/// Numbers names in the order in which they are met.
class Names {
 public:
  explicit Names(std::vector<std::string>& table) : table_(table) {}

  std::uint32_t operator()(std::string_view name) {
    const auto [entry, is_new] =
        index_.try_emplace(std::string(name), static_cast<std::uint32_t>(table_.size()));
    if (is_new) table_.emplace_back(name);
    return entry->second;
  }

 private:
  std::vector<std::string>& table_;
  std::unordered_map<std::string, std::uint32_t> index_;
};

std::optional<Op> accept_operation(Scanner& in, Op first, Op last) {
  for (auto op = static_cast<int>(first); op <= static_cast<int>(last); ++op) {
    if (in.accept_keywords(keyword_of(static_cast<Op>(op)))) return static_cast<Op>(op);
  }
  return std::nullopt;
}

/// A name followed by `=` or a key is a variable, even if it is spelt like a keyword.
bool starts_with_place(Scanner in) {
  if (in.at('$')) return true;
  if (in.peek_name().empty()) return false;
  in.name("a name");
  return in.at('=') || in.at('.') || in.at('[') || in.at("->");
}

class Parser {
 public:
  Sequence run(Lines lines) && {
    while (std::optional<Lines::Line> line = lines.next()) read_line(*line);
    if (!open_repeats_.empty())
      open_repeats_.back().start.fail(awaits_brace_ ? "repeat has no '{'"
                                                    : "repeat has no closing '}'");
    if (awaits_brace_)
      open_routine_->fail(fmt::format("routine {} has no '{{'", sequence_.routines.back().name));
    if (open_routine_) {
      open_routine_->fail(
          fmt::format("routine {} has no closing '}}'", sequence_.routines.back().name));
    }
    add_comment(sequence_.comment, comment_);
    resolve_routines();
    normalise(sequence_);
    return std::move(sequence_);
  }

 private:
  struct Mention {
    Scanner first_use;
    std::uint32_t definition = kNoRoutine;
  };

  struct OpenRepeat {
    Scanner start;
    std::uint64_t turns;  // with those around it
  };

  /// Where the next statement goes.
  Block& open_block() {
    Block* block = open_routine_ ? &sequence_.routines.back().body : &sequence_.steps;
    for (std::size_t depth = 0; depth < open_repeats_.size(); ++depth) block = &block->back().body;
    return *block;
  }

  void require_format_2(const Scanner& where, std::string_view what) const {
    if (format_ < 2)
      where.fail(fmt::format("{} belongs to format 2; start the file with `cyclecheck 2`", what));
  }

  static void add_comment(std::string& comment, std::string_view line) {
    if (line.empty()) return;
    if (!comment.empty()) comment += '\n';
    comment += line;
  }

  void read_line(Lines::Line& line) {
    Scanner& in = line.code;
    line_ = line.number;
    if (is_first_) in.accept("<?php");
    add_comment(in.at_end() && is_first_ ? sequence_.comment : comment_, line.comment);
    for (; !in.at_end(); is_first_ = false) {
      if (std::exchange(awaits_brace_, false)) {
        in.expect('{');
      } else if (in.at('}')) {
        if (!open_routine_ && open_repeats_.empty()) in.fail("'}' closes no routine");
        in.accept('}');
        if (open_repeats_.empty()) {
          open_routine_.reset();
        } else {
          open_repeats_.pop_back();
        }
      } else if (!in.accept(';')) {
        if (starts_with_place(in) || !read_structure(in)) read_statement(in);
        if (!awaits_brace_ && !in.at_statement_end()) in.fail_expecting("the end of the line");
      }
    }
  }

  /// The version, an option, or the head of a block; false if none of them comes next.
  bool read_structure(Scanner& in) {
    const Scanner start = in;
    if (in.accept_keywords("cyclecheck")) {
      if (!is_first_) start.fail("the format version must come before all else");
      const Scanner at_version = in;
      format_ = in.number("the format version", 0, kLargest);
      if (format_ != 1 && format_ != 2)
        at_version.fail(fmt::format("format version {} is unknown; 1 and 2 are read", format_));
    } else if (in.accept_keywords("option")) {
      if (open_routine_) start.fail("an option cannot be inside a routine");
      if (!open_repeats_.empty()) start.fail("an option cannot be inside a repeat");
      read_option(in);
    } else if (in.accept_keywords("routine")) {
      if (open_routine_) start.fail("a routine cannot be inside a routine; is a '}' missing?");
      if (!open_repeats_.empty())
        start.fail("a routine cannot be inside a repeat; is a '}' missing?");
      read_routine_head(in);
    } else if (in.accept_keywords("repeat")) {
      read_repeat_head(in, start);
    } else {
      return false;
    }
    return true;
  }

  void read_option(Scanner& in) {
    const Scanner start = in;
    if (in.accept_keywords("keys")) {
      require_format_2(start, "`option keys`");
      if (!in.accept_keywords("counted")) in.fail_expecting("counted");
      if (std::exchange(sequence_.has_counted_keys, true)) start.fail("this option is already set");
      return;
    }
    const bool is_fuel = in.accept_keywords("fuel");
    if (!is_fuel && !in.accept_keywords("root_buffer"))
      in.fail_expecting(format_ < 2 ? "root_buffer or fuel" : "root_buffer, fuel or keys");
    if (std::exchange(is_fuel ? has_fuel_ : has_root_buffer_, true)) {
      start.fail("this option is already set");
    }
    if (is_fuel) {
      sequence_.fuel = static_cast<std::uint32_t>(in.number("the fuel", 0, kMaxFuel));
    } else {
      sequence_.root_buffer =
          static_cast<std::uint32_t>(in.number("the buffer size", 1, kLargest32));
    }
  }

  void read_routine_head(Scanner& in) {
    const Scanner start = in;
    const std::uint32_t id = mention(in);
    if (mentions_[id].definition != kNoRoutine) {
      start.fail(fmt::format("routine {} is already defined", routine_names_[id]));
    }
    mentions_[id].definition = static_cast<std::uint32_t>(sequence_.routines.size());
    sequence_.routines.push_back({routine_names_[id]});
    if (in.accept('(')) in.expect(')');
    open_routine_ = start;
    awaits_brace_ = true;
  }

  void read_repeat_head(Scanner& in, const Scanner& start) {
    require_format_2(start, "`repeat`");
    if (open_repeats_.size() == kMaxRepeatDepth) start.fail("over the limit of 8 nested repeats");
    Statement repeat{Op::Repeat};
    repeat.number = in.number("the number of turns", 0, kMaxTurns);
    repeat.is_scaled = in.accept_keywords("scaled");
    const std::int64_t own =
        std::max<std::int64_t>(repeat.number * (repeat.is_scaled ? kScale : 1), 1);
    const std::uint64_t turns =
        static_cast<std::uint64_t>(own) * (open_repeats_.empty() ? 1 : open_repeats_.back().turns);
    if (turns > kMaxTurns)
      start.fail("over the limit of 10,000,000 turns, with the repeats around it and any scaling");
    add(std::move(repeat), start);
    open_repeats_.push_back({start, turns});
    awaits_brace_ = true;
  }

  std::uint32_t mention(Scanner& in) {
    const Scanner start = in;
    const std::uint32_t id = routines_(in.name("a routine's name"));
    if (id == mentions_.size()) mentions_.push_back({start});
    return id;
  }

  void resolve_routines() {
    for (std::size_t id = 0; id < mentions_.size(); ++id) {
      if (mentions_[id].definition != kNoRoutine) continue;
      mentions_[id].first_use.fail(fmt::format("routine {} is not defined", routine_names_[id]));
    }
    for_each_statement(sequence_, [&](Statement& statement) {
      if (statement.routine != kNoRoutine)
        statement.routine = mentions_[statement.routine].definition;
    });
  }

  /// Operands may stand in brackets and have commas between them, as in a call.
  void read_statement(Scanner& in) {
    const Scanner start = in;
    Statement statement;
    std::size_t places_read = 0;
    if (starts_with_place(in)) {
      statement.places[places_read++] = read_place(in);
      statement.appends = accept_append(in);
      in.expect('=');
      statement.is_acyclic =
          format_ >= 2 && !starts_with_place(in) && in.accept_keywords("acyclic");
      statement.op = statement.is_acyclic ? Op::Object : read_source_form(in);
    } else {
      statement.op = read_command(in);
      if (statement.op == Op::Fail || statement.op == Op::ExpectCollected)
        require_format_2(start, fmt::format("`{}`", keyword_of(statement.op)));
    }
    const Scanner operands = in;
    const bool has_brackets = in.accept('(');
    for (Place& place : statement.operands().subspan(places_read)) {
      if (&place != &statement.places[places_read]) in.accept(',');
      place = read_place(in);
      if (at_append(in)) in.fail("`[]` can only be stored to");
    }
    read_arguments(in, statement);
    while (statement.op == Op::Unset && in.accept(',')) {
      add(statement, start);
      statement.places[0] = read_place(in);
    }
    if (has_brackets) in.expect(')');
    if (statement.op == Op::Copy && !in.at_statement_end())
      in.fail_expecting("the end of the line", hint_for(operands.peek_name()));
    add(std::move(statement), start);
  }

  void add(Statement statement, const Scanner& where) {
    if (++statements_ > kMaxStatements) where.fail("over the limit of 1,000,000 statements");
    statement.line = static_cast<std::uint32_t>(line_);
    statement.comment = std::exchange(comment_, {});
    open_block().push_back(std::move(statement));
  }

  static bool at_append(Scanner in) { return in.accept('[') && in.at(']'); }

  bool accept_append(Scanner& in) const {
    if (!at_append(in)) return false;
    require_format_2(in, "`[]`");
    return in.accept('[') && in.accept(']');
  }

  static Op read_source_form(Scanner& in) {
    if (in.at_number()) return Op::Integer;
    if (in.accept('&')) return Op::Bind;
    if (starts_with_place(in)) return Op::Copy;
    if (in.peek_name().empty()) {
      in.fail_expecting("a value or a place", in.at('[')                  ? "write `array`"
                                              : in.at('"') || in.at('\'') ? "write `string`"
                                                                          : "");
    }
    return accept_operation(in, Op::Null, Op::Lookup).value_or(Op::Copy);
  }

  static Op read_command(Scanner& in) {
    if (const auto op = accept_operation(in, Op::Attach, Op::ExpectCollected)) return *op;
    if (in.accept_keywords("gc")) in.fail_expecting("on or off");
    if (in.accept_keywords("expect"))
      in.fail_expecting("objects, destructed, refcount or collected");
    in.fail_expecting("a statement", hint_for(in.peek_name()));
  }

  void read_arguments(Scanner& in, Statement& statement) {
    const Op op = statement.op;
    if (op == Op::Integer) statement.number = in.number("an integer", -kLargest - 1, kLargest);
    if (op == Op::Fail) statement.number = in.number("an allocation's number", 1, kLargest32);
    if (op == Op::String && in.at_number()) {
      require_format_2(in, "a string's length");
      statement.number = in.number("a length", 1, kMaxStringBytes);
    }
    if (op == Op::ExpectRefcount || op == Op::ExpectCollected) {
      in.accept(',');
      statement.number = in.number("a count", 0, kLargest32);
    }
    if (op == Op::Call || (op == Op::Object && !in.peek_name().empty())) {
      statement.routine = mention(in);
      if (in.accept('(')) in.expect(')');
    }
    if (op != Op::ExpectObjects && op != Op::ExpectDestructed) return;
    std::vector<std::uint32_t>& objects = statement.objects;
    for (; !in.at_statement_end() && !in.at(')'); in.accept(',')) {
      objects.push_back(static_cast<std::uint32_t>(in.number("an object's number", 1, kLargest32)));
    }
    std::sort(objects.begin(), objects.end());
    objects.erase(std::unique(objects.begin(), objects.end()), objects.end());
  }

  Place read_place(Scanner& in) {
    in.accept('$');
    const std::string_view name = in.name("a variable");
    Place place;
    if (is_keyword(name, "this")) {
      place.scope = Scope::This;
    } else if (open_routine_ && name[0] == '_') {
      place = {Scope::Local, 0, locals_(name)};
    } else {
      place.variable = globals_(name);
    }
    while (true) {
      if (!at_append(in) && in.accept('[')) {
        place = read_enclosed_key(in, place, ']');
      } else if (in.accept('.') || in.accept("->")) {
        place = in.accept('{') ? read_enclosed_key(in, place, '}') : read_key(in, place);
      } else {
        return place;
      }
    }
  }

  /// As in `['next']`, `[0]` or `->{'0'}`.
  Place read_enclosed_key(Scanner& in, const Place& holder, char closer) {
    const char quote = in.at('"') ? '"' : '\'';
    const bool is_quoted = in.accept(quote);
    const Place place = read_key(in, holder);
    if (is_quoted) in.expect(quote);
    in.expect(closer);
    return place;
  }

  Place read_key(Scanner& in, const Place& holder) {
    const Scanner start = in;
    if (holder.depth == kMaxPlaceKeys) start.fail("over the limit of 16 keys in a place");
    if (in.accept('$')) {
      if (in.peek_name() != "i") start.fail_expecting("a key", "a variable cannot be one");
      require_format_2(start, "the key `$i`");
      in.name("i");
      return holder.child(kIndexKey);
    }
    const std::uint32_t key = in.at_number()
                                  ? keys_(std::to_string(in.number("an integer key", 0, kLargest)))
                                  : keys_(in.name("a key"));
    if (key == kMaxDistinctKeys) start.fail("over the limit of 256 distinct keys");
    return holder.child(static_cast<WrittenKey>(key));
  }

  Sequence sequence_;
  Names globals_{sequence_.globals};
  Names locals_{sequence_.locals};
  Names keys_{sequence_.keys};
  std::vector<std::string> routine_names_;
  Names routines_{routine_names_};
  std::vector<Mention> mentions_;
  std::optional<Scanner> open_routine_;  // at its name
  std::vector<OpenRepeat> open_repeats_;
  std::int64_t format_ = 1;
  std::string comment_;  // waiting for the next statement
  std::size_t line_ = 0;
  std::size_t statements_ = 0;
  bool is_first_ = true;
  bool awaits_brace_ = false;
  bool has_fuel_ = false;
  bool has_root_buffer_ = false;
};

}  // namespace

Sequence parse(std::string_view bytes) {
  try {
    return Parser().run(Lines(decode(bytes)));
  } catch (const ParseError&) {
    refuse_wide_encoding(bytes);  // comments may hold NUL bytes, so only now
    throw;
  }
}

}  // namespace model
