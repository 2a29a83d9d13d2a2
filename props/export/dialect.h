// The words of one language, for standalone programs.
//
// A program calls helpers that each language has under the same names: start, make, collect,
// finish, refuel, enter, leave, turn, expect_alive, expect_destructed, judge_alive,
// judge_destructed and judge_at_destructor. One with automatic collection also has collect_in and
// collected. Lists are written `[1, 3]` in all.
#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "lockstep/failure.h"
#include "model/heap.h"

namespace cyclecheck {

/// One statement, for the kinds of value that its paths meet.
struct Translation {
  std::string code;   // empty if the language has nothing to do
  std::string guard;  // a condition under which the paths meet the same kinds
};

/// One way to run a routine. `this` is null in all but a destructor, which a callback counts as.
struct Role {
  enum class Form : std::uint8_t { Call, Destructor, Frame };
  std::uint32_t routine;
  Form form;
  bool is_destructor() const { return form == Form::Destructor; }
  bool operator<(const Role& other) const {
    return routine != other.routine ? routine < other.routine : form < other.form;
  }
};

/// The lines of a program, each with its line end.
struct Outline {
  /// A stretch of a routine. Only a frame has more than one.
  struct Part {
    bool is_cleanup = false;
    std::string lines = {};
    bool yields = false;  // at its end
  };
  struct Routine {
    Role role;
    std::string entry;  // may return before the body
    std::vector<Part> parts;
    std::string ending;  // runs however the body ends
    /// For a destructor, the statements that name it: each operation, with its kind if it has one.
    std::set<std::pair<model::Op, std::string>> owners;
  };
  const model::Sequence& sequence;
  std::string_view kinds;  // their definitions
  std::vector<Routine> routines = {};
  std::string steps = {};
  bool has_throw = false;
};

/// Code is returned with no line end after it, unless it is said to be lines.
class Dialect {
 public:
  virtual ~Dialect() = default;

  /// Such as "PHP".
  virtual const char* title() const = 0;
  /// The Supports bits that it has words for.
  virtual std::uint32_t supports() const = 0;
  /// The source in which a class OfX defines each kind X.
  virtual std::string kinds() const { return ""; }
  /// Lines of any text.
  virtual std::string comment(std::string_view text) const = 0;
  /// A call, or `return`, as a statement.
  virtual std::string statement(const std::string& expression) const = 0;
  /// Runs the first branch whose guard holds.
  virtual std::string choice(const std::vector<Translation>& branches) const = 0;
  /// Runs the lines of `body` so many times. `depth` counts the loops around it.
  virtual std::string loop(std::int64_t turns, std::size_t depth,
                           const std::string& body) const = 0;
  /// Lines that define the block for the `during` that comes next.
  virtual std::string block(const model::Sequence& /*sequence*/, bool /*is_in_routine*/,
                            const std::string& body) const {
    return body;
  }
  virtual std::string negation(const std::string& condition) const = 0;
  /// REQUIRES: the statement's paths can be followed in `heap`, and its operands are of the right
  /// kinds.
  virtual Translation translate(const model::Heap& heap,
                                const model::Statement& statement) const = 0;
  /// Judges that the weak reference at `place` gives the object in `list`, or none.
  virtual std::string judge_target(const model::Heap& heap, const model::Place& place,
                                   const std::string& list) const = 0;
  /// Stops an exception that leaves `code`.
  virtual std::string caught(const std::string& code) const { return code; }
  /// Whether only the number of weak references shows the failure. If so, the steps call
  /// judge_weak_references, and the program must keep count.
  virtual bool counts_weak_references(const Failure& /*failure*/) const { return false; }
  /// The whole program and its helpers, as lines.
  virtual std::string program(const Outline& outline, bool counts_weak_references) const = 0;
  /// What must come before the opening comment.
  virtual const char* opening() const { return ""; }
};

/// Such as "[1, 3]".
std::string number_list(const std::vector<std::uint32_t>& numbers);
/// The class that defines the kind of a statement, or of a value; empty if there is none.
std::string class_of_kind(const model::Sequence& sequence, std::uint32_t kind);
std::string class_of_kind(const model::Heap& heap, const model::Place& place);
/// Whether the statement has anything to work on. An `unset` or `detach` of what is missing has.
bool can_run(const model::Heap& heap, const model::Statement& statement);

}  // namespace cyclecheck
