// Writes statements in a runtime's language. The driver evaluates this code, and `export` saves it,
// so a script does what the run did.
#pragma once

#include <set>
#include <string>
#include <vector>

#include "lockstep/listener.h"
#include "subjects/runtime/notation.h"

namespace cyclecheck {

/// Whether a statement that is starting has anything to work on, and so is written at all.
bool has_code(const Scene& scene, const model::Statement& statement);

class StatementWriter {
 public:
  StatementWriter(const Notation& notation, const model::Sequence& sequence);

  // Each gives one line of code.

  std::string begin() const;
  /// For the kinds of value that its paths meet in the model; empty unless it has_code().
  /// REQUIRES: the statement is starting.
  std::string write(const Scene& scene, const model::Statement& statement);
  /// Unsets every variable, and shuts down.
  std::string clear() const;

  /// The sequence's globals, and the locals that have been stored to.
  std::vector<std::string> variables() const;
  /// Code that declares each of those, with `separator` after it.
  std::string declarations(std::string_view separator) const;

 private:
  /// A place in the language.
  struct Written {
    std::string code;
    std::string holder = {};  // if it is a member of a holder kind, the code of that value
    std::string holder_kind = {};
    std::string index = {};
    bool passes_kind = false;  // a method of some kind is called on the way to its holder
  };

  std::string name_of(std::size_t variable) const;
  Written variable(const Scene& scene, const model::Place& place, bool is_written);
  Written place(const Scene& scene, const model::Place& place, bool is_written);
  std::string statement(const std::string& code, bool is_nested) const;

  const Notation& notation_;
  const model::Sequence& sequence_;
  SubjectSetup setup_;
  std::set<std::size_t> variables_;  // numbered as the subject's are
  bool may_throw_ = false;
  bool may_collect_;  // by itself
};

}  // namespace cyclecheck
