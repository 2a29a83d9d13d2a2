#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "cyclecheck/subject.h"
#include "model/sequence.h"

namespace cyclecheck {

/// A running routine.
struct Activation {
  std::uint32_t routine;
  bool is_destructor;
};

/// The control flow of a sequence: routines, locals, fuel and `throw`. It knows no heap; a derived
/// class says what each statement does.
class Interpreter {
 public:
  explicit Interpreter(const model::Sequence& sequence) : sequence_(sequence) {}
  virtual ~Interpreter() = default;

 protected:
  /// Does a statement other than `call` and `throw`.
  virtual void perform(const model::Statement& statement) = 0;
  /// Does the `unset` of a local at the end of its routine.
  virtual void release(const model::Statement& unset) { perform(unset); }
  /// Around every statement of the sequence.
  virtual void before(const model::Statement& /*statement*/) {}
  virtual void after(const model::Statement& /*statement*/) {}
  /// Around a routine run by `call`.
  virtual void enter_call() {}
  virtual void leave_call() {}
  /// Runs the statements of a routine, and returns as run() does.
  virtual std::uint32_t run_body(std::uint32_t routine);

  void refuel(std::uint32_t fuel) { fuel_ = fuel; }
  /// Returns 0, or the number of the exception that ended the statement; they count from 1.
  std::uint32_t run(const model::Statement& statement);
  /// Runs the body if there is fuel and room, then releases the locals. Returns as run() does.
  std::uint32_t run_routine(std::uint32_t routine, bool is_destructor);

  /// The statement in the subject's terms; false if it writes to `this`, and so does nothing.
  bool translate(const model::Statement& statement, Statement& translated) const;
  /// How many of the subject's variables have been used.
  std::uint32_t variables_used() const;
  static model::Statement unset_of(model::Scope scope, std::size_t variable);

  const model::Sequence& sequence_;
  std::vector<Activation> stack_;
  std::uint32_t throws_ = 0;

 private:
  std::uint32_t fuel_ = 0;
  std::size_t deepest_ = 0;
};

/// The Setup for a sequence, with the memory that it points at.
struct SubjectSetup : Setup {
  SubjectSetup(const model::Sequence& sequence, bool wants_notes,
               const std::vector<std::string>& given_options);
  SubjectSetup(const SubjectSetup&) = delete;
  SubjectSetup& operator=(const SubjectSetup&) = delete;

  std::vector<const char*> names;
  std::vector<const char*> option_texts;
};

}  // namespace cyclecheck
