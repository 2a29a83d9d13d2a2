#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <optional>
#include <unordered_map>
#include <utility>

#include "model/text.h"
#include "scanner.h"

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

/// A name followed by `=` or `.` is a variable, even if it is spelt like a keyword.
bool starts_with_place(Scanner in) {
  if (in.at('$')) return true;
  if (in.peek_name().empty()) return false;
  in.name("a name");
  return in.at('=') || in.at('.');
}

class Parser {
 public:
  Sequence run(std::string_view text) && {
    while (!text.empty()) {
      ++line_;
      const std::size_t end = std::min(text.find('\n'), text.size());
      read_line(text.substr(0, end));
      text.remove_prefix(std::min(end + 1, text.size()));
    }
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

  static void add_comment(std::string& comment, std::string_view line) {
    if (line.empty()) return;
    if (!comment.empty()) comment += '\n';
    comment += line;
  }

  void read_line(std::string_view text) {
    const std::size_t hash = text.find('#');
    Scanner in(text.substr(0, hash), line_);
    if (hash != std::string_view::npos) {
      const std::size_t start = std::min(text.find_first_not_of(" \t", hash + 1), text.size());
      add_comment(in.at_end() && is_first_ ? sequence_.comment : comment_, text.substr(start));
    }
    if (in.at_end()) return;
    if (!in.at(';') && (starts_with_place(in) || !read_structure(in))) read_statement(in);
    in.expect_end();
    is_first_ = false;
  }

  /// The version, an option, or the start or end of a routine; false if the line is none of them.
  bool read_structure(Scanner& in) {
    const Scanner start = in;
    if (in.accept_keywords("cyclecheck")) {
      if (!is_first_) start.fail("the format version must come before all else");
      const Scanner at_version = in;
      const std::int64_t version = in.number("the format version", 0, kLargest);
      if (version != 1)
        at_version.fail(fmt::format("format version {} is unknown; 1 is read", version));
    } else if (in.accept_keywords("option")) {
      if (open_routine_) start.fail("an option cannot be inside a routine");
      read_option(in);
    } else if (in.accept_keywords("routine")) {
      if (open_routine_) start.fail("a routine cannot be inside a routine; is a '}' missing?");
      read_routine_head(in);
    } else if (in.accept('}')) {
      if (!open_routine_) start.fail("'}' closes no routine");
      open_routine_.reset();
    } else {
      return false;
    }
    return true;
  }

  void read_option(Scanner& in) {
    const Scanner start = in;
    const bool is_fuel = in.accept_keywords("fuel");
    if (!is_fuel && !in.accept_keywords("root_buffer")) in.fail_expecting("root_buffer or fuel");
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
    in.expect('{');
    if (!in.accept('}')) open_routine_ = start;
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

  void read_statement(Scanner& in) {
    if (++statements_ > kMaxStatements) in.fail("over the limit of 1,000,000 statements");
    Statement statement;
    std::size_t places_read = 0;
    if (starts_with_place(in)) {
      statement.places[places_read++] = read_place(in);
      in.expect('=');
      statement.op = read_source_form(in);
    } else {
      statement.op = read_command(in);
    }
    for (Place& place : statement.operands().subspan(places_read)) place = read_place(in);
    read_arguments(in, statement);
    statement.line = static_cast<std::uint32_t>(line_);
    statement.comment = std::exchange(comment_, {});
    (open_routine_ ? sequence_.routines.back().body : sequence_.steps)
        .push_back(std::move(statement));
  }

  static Op read_source_form(Scanner& in) {
    if (in.at_number()) return Op::Integer;
    if (in.accept('&')) return Op::Bind;
    if (starts_with_place(in)) return Op::Copy;
    if (in.peek_name().empty()) in.fail_expecting("a value or a place");
    return accept_operation(in, Op::Null, Op::Lookup).value_or(Op::Copy);
  }

  static Op read_command(Scanner& in) {
    if (const auto op = accept_operation(in, Op::Attach, Op::ExpectRefcount)) return *op;
    if (in.accept_keywords("gc")) in.fail_expecting("on or off");
    if (in.accept_keywords("expect")) in.fail_expecting("objects, destructed or refcount");
    in.fail_expecting("a statement");
  }

  void read_arguments(Scanner& in, Statement& statement) {
    const Op op = statement.op;
    if (op == Op::Integer) statement.number = in.number("an integer", -kLargest - 1, kLargest);
    if (op == Op::ExpectRefcount) statement.number = in.number("a count", 0, kLargest32);
    if (op == Op::Call || (op == Op::Object && !in.peek_name().empty())) {
      statement.routine = mention(in);
    }
    if (op != Op::ExpectObjects && op != Op::ExpectDestructed) return;
    std::vector<std::uint32_t>& objects = statement.objects;
    while (!in.at_end() && !in.at(';')) {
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
    while (in.accept('.')) {
      const Scanner start = in;
      if (place.depth == kMaxPlaceKeys) start.fail("over the limit of 16 keys in a place");
      const std::uint32_t key =
          in.at_number() ? keys_(std::to_string(in.number("an integer key", 0, kLargest)))
                         : keys_(in.name("a key"));
      if (key == kMaxDistinctKeys) start.fail("over the limit of 256 distinct keys");
      place = place.child(static_cast<std::uint8_t>(key));
    }
    return place;
  }

  Sequence sequence_;
  Names globals_{sequence_.globals};
  Names locals_{sequence_.locals};
  Names keys_{sequence_.keys};
  std::vector<std::string> routine_names_;
  Names routines_{routine_names_};
  std::vector<Mention> mentions_;
  std::optional<Scanner> open_routine_;  // at its name
  std::string comment_;                  // waiting for the next statement
  std::size_t line_ = 0;
  std::size_t statements_ = 0;
  bool is_first_ = true;
  bool has_fuel_ = false;
  bool has_root_buffer_ = false;
};

}  // namespace

Sequence parse(std::string_view bytes) { return Parser().run(decode(bytes)); }

}  // namespace model
