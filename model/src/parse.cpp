#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <optional>
#include <utility>

#include "lines.h"
#include "model/text.h"
#include "places.h"

namespace model {
namespace {

constexpr std::int64_t kLargest = std::numeric_limits<std::int64_t>::max();
constexpr std::int64_t kLargest32 = std::numeric_limits<std::uint32_t>::max();

std::optional<Op> accept_operation(Scanner& in, Op first, Op last) {
  for (auto op = static_cast<int>(first); op <= static_cast<int>(last); ++op) {
    if (in.accept_keywords(keyword_of(static_cast<Op>(op)))) return static_cast<Op>(op);
  }
  return std::nullopt;
}

class Parser {
 public:
  Sequence run(Lines lines) && {
    while (std::optional<Lines::Line> line = lines.next()) read_line(*line);
    if (!open_blocks_.empty()) {
      open_blocks_.back().start.fail(fmt::format("{} has no {}", open_blocks_.back().keyword,
                                                 awaits_brace_ ? "'{'" : "closing '}'"));
    }
    if (awaits_brace_)
      open_routine_->fail(fmt::format("routine {} has no '{{'", sequence_.routines.back().name));
    if (open_routine_) {
      open_routine_->fail(
          fmt::format("routine {} has no closing '}}'", sequence_.routines.back().name));
    }
    add_comment(sequence_.comment, comment_);
    resolve_routines();
    normalise(sequence_);
    if (sequence_.keys.size() > kMaxDistinctKeys)
      throw ParseError(line_, 1, "over the limit of 256 distinct keys, with the locals of frames");
    return std::move(sequence_);
  }

 private:
  struct Mention {
    Scanner first_use;
    std::uint32_t definition = kNoRoutine;
  };

  struct OpenBlock {
    Scanner start;
    const char* keyword;
    std::uint64_t turns;  // with those around it
  };

  /// Where the next statement goes.
  Block& open_block() {
    Block* block = open_routine_ ? &sequence_.routines.back().body : &sequence_.steps;
    for (std::size_t depth = 0; depth < open_blocks_.size(); ++depth) block = &block->back().body;
    return *block;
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
        if (!open_routine_ && open_blocks_.empty()) in.fail("'}' closes no routine");
        in.accept('}');
        if (open_blocks_.empty()) {
          open_routine_.reset();
        } else {
          open_blocks_.pop_back();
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
      places_.format = in.number("the format version", 0, kLargest);
      if (places_.format < 1 || places_.format > kLatestFormat)
        at_version.fail(fmt::format("format version {} is unknown; 1 to {} are read",
                                    places_.format, kLatestFormat));
    } else if (in.accept_keywords("option")) {
      if (open_routine_) start.fail("an option cannot be inside a routine");
      if (!open_blocks_.empty()) start.fail("an option cannot be inside a repeat or `during`");
      read_option(in);
    } else if (in.accept_keywords("routine")) {
      if (open_routine_) start.fail("a routine cannot be inside a routine; is a '}' missing?");
      if (!open_blocks_.empty())
        start.fail("a routine cannot be inside a repeat or `during`; is a '}' missing?");
      read_routine_head(in);
    } else if (in.accept_keywords("repeat")) {
      read_repeat_head(in, start);
    } else if (in.accept_keywords("during")) {
      read_during_head(in, start);
    } else {
      return false;
    }
    return true;
  }

  void read_option(Scanner& in) {
    const Scanner start = in;
    if (in.accept_keywords("keys")) {
      places_.require_format(2, start, "`option keys`");
      if (!in.accept_keywords("counted")) in.fail_expecting("counted");
      if (std::exchange(sequence_.has_counted_keys, true)) start.fail("this option is already set");
      return;
    }
    if (in.accept_keywords("slice_work")) {
      places_.require_format(3, start, "`option slice_work`");
      if (std::exchange(has_slice_work_, true)) start.fail("this option is already set");
      sequence_.slice_work = static_cast<std::uint32_t>(in.number("the work", 0, kMaxSliceWork));
      return;
    }
    const bool is_fuel = in.accept_keywords("fuel");
    if (!is_fuel && !in.accept_keywords("root_buffer"))
      in.fail_expecting(places_.format < 2   ? "root_buffer or fuel"
                        : places_.format < 3 ? "root_buffer, fuel or keys"
                                             : "root_buffer, fuel, keys or slice_work");
    if (std::exchange(is_fuel ? has_fuel_ : has_root_buffer_, true)) {
      start.fail("this option is already set");
    }
    if (is_fuel) {
      sequence_.fuel = static_cast<std::uint32_t>(in.number("the fuel", 0, kMaxFuel));
    } else {
      sequence_.root_buffer = static_cast<std::uint32_t>(
          in.number("the buffer size", places_.format < 2 ? 1 : 0, kLargest32));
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
    places_.require_format(2, start, "`repeat`");
    Statement repeat{Op::Repeat};
    repeat.number = in.number("the number of turns", 0, kMaxTurns);
    repeat.is_scaled = in.accept_keywords("scaled");
    open(std::move(repeat), start);
  }

  void read_during_head(Scanner& in, const Scanner& start) {
    places_.require_format(2, start, "`during`");
    Statement during{Op::During};
    during.kind = kinds_(in.name("the kind of operation"));
    during.places[0] = read_place(in);
    if (in.accept('=')) {
      during.op = Op::DuringStore;
      during.places[1] = read_place(in);
    }
    open(std::move(during), start);
  }

  void open(Statement head, const Scanner& start) {
    if (open_blocks_.size() == kMaxBlockDepth)
      start.fail("over the limit of 8 nested repeats and `during` blocks");
    const std::int64_t own = std::max<std::int64_t>(head.number * (head.is_scaled ? kScale : 1), 1);
    const std::uint64_t turns =
        static_cast<std::uint64_t>(own) * (open_blocks_.empty() ? 1 : open_blocks_.back().turns);
    if (turns > kMaxTurns)
      start.fail("over the limit of 10,000,000 turns, with the repeats around it and any scaling");
    const char* const keyword = keyword_of(head.op);
    add(std::move(head), start);
    open_blocks_.push_back({start, keyword, turns});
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
          places_.format >= 2 && !starts_with_place(in) && in.accept_keywords("acyclic");
      statement.op = statement.is_acyclic ? Op::Object : read_source_form(in);
    } else {
      statement.op = read_command(in);
    }
    const Op op = statement.op;
    if (op == Op::Fail || op == Op::ExpectCollected || is_about_kinds(op)) {
      places_.require_format(
          2, start,
          op == Op::CollectPart ? "a partial collection" : fmt::format("`{}`", keyword_of(op)));
    }
    if (op == Op::Slice) places_.require_format(3, start, "`slice`");
    if (has_kind(op)) statement.kind = kinds_(in.name("a kind"));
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

  bool accept_append(Scanner& in) const {
    if (!at_append(in)) return false;
    places_.require_format(2, in, "`[]`");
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
    // With no name after it, one of these words is a variable.
    Scanner ahead = in;
    if (accept_operation(ahead, Op::Holder, Op::Watcher) && !ahead.peek_name().empty())
      return *accept_operation(in, Op::Holder, Op::Watcher);
    return accept_operation(in, Op::Null, Op::Lookup).value_or(Op::Copy);
  }

  static Op read_command(Scanner& in) {
    if (const auto op = accept_operation(in, Op::Attach, Op::GcOff))
      return op == Op::Collect && !in.peek_name().empty() ? Op::CollectPart : *op;
    if (const auto op = accept_operation(in, Op::Resume, Op::ExpectCollected)) return *op;
    if (in.accept_keywords("gc")) in.fail_expecting("on or off");
    if (in.accept_keywords("expect"))
      in.fail_expecting("objects, destructed, refcount or collected");
    in.fail_expecting("a statement", hint_for(in.peek_name()));
  }

  void read_arguments(Scanner& in, Statement& statement) {
    const Op op = statement.op;
    if (op == Op::Integer) statement.number = in.number("an integer", -kLargest - 1, kLargest);
    if (op == Op::Fail) statement.number = in.number("an allocation's number", 1, kLargest32);
    if (op == Op::Slice)
      statement.number =
          in.at_statement_end() || in.at(')') ? 1 : in.number("the work", 1, kMaxSliceWork);
    if (op == Op::String && in.at_number()) {
      places_.require_format(2, in, "a string's length");
      statement.number = in.number("a length", 1, kMaxStringBytes);
    }
    if (op == Op::ExpectRefcount || op == Op::ExpectCollected) {
      in.accept(',');
      statement.number = in.number("a count", 0, kLargest32);
    }
    if (needs_routine(op) || ((op == Op::Object || op == Op::Holder) && !in.peek_name().empty())) {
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

  Place read_place(Scanner& in) { return places_.read(in, open_routine_.has_value()); }

  Sequence sequence_;
  PlaceReader places_{sequence_};
  Names kinds_{sequence_.kinds};
  std::vector<std::string> routine_names_;
  Names routines_{routine_names_};
  std::vector<Mention> mentions_;
  std::optional<Scanner> open_routine_;  // at its name
  std::vector<OpenBlock> open_blocks_;
  std::string comment_;  // waiting for the next statement
  std::size_t line_ = 0;
  std::size_t statements_ = 0;
  bool is_first_ = true;
  bool awaits_brace_ = false;
  bool has_fuel_ = false;
  bool has_root_buffer_ = false;
  bool has_slice_work_ = false;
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
