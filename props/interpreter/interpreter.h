#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "interpreter/setup.h"
#include "model/sequence.h"

namespace cyclecheck {

/// A running routine.
struct Activation {
  std::uint32_t routine;
  bool is_destructor;  // or a callback
  bool is_frame = false;
};

/// A Statement with the memory that it points at.
struct Translated : Statement {
  std::uint8_t keys[3][model::kMaxPlaceKeys + 1];
};

/// The control flow of a sequence: routines, frames, blocks, locals, fuel and `throw`. It knows no
/// heap. Whatever runs statements returns 0, or the number of the exception that ended them.
class Interpreter {
 public:
  /// What the statements do.
  class Actions {
   public:
    /// Does a statement other than `call`, `repeat`, `throw`, `yield` and `cleanup`.
    virtual std::uint32_t perform(const model::Statement& statement) = 0;
    /// Does the `unset` of a local at the end of its routine.
    virtual void release(const model::Statement& unset) { perform(unset); }
    /// Around every statement of the sequence.
    virtual void before(const model::Statement& /*statement*/) {}
    virtual void after(const model::Statement& /*statement*/) {}
    /// Around a routine run by `call`.
    virtual void enter_call() {}
    virtual void leave_call() {}
    /// Before each turn of a repeat but the first; false ends the repeat.
    virtual bool next_turn() { return true; }
    /// May run a routine's body in the interpreter's place.
    virtual std::optional<std::uint32_t> run_body(std::uint32_t /*routine*/) { return {}; }

   protected:
    ~Actions() = default;
  };

  Interpreter(const model::Sequence& sequence, Actions& actions)
      : sequence_(sequence), actions_(actions) {}

  void refuel(std::uint32_t fuel) { fuel_ = full_fuel_ = fuel; }
  std::uint32_t run(const model::Statement& statement);
  /// Runs the body if there is fuel and room, then releases the locals.
  std::uint32_t run_routine(std::uint32_t routine, bool is_destructor);
  /// Runs a frame's routine from statement `next`, which it moves on, and returns kGoOn at a
  /// `yield`. As the frame's destructor it runs only what follows `cleanup`.
  std::uint32_t run_frame(std::uint32_t routine, std::uint32_t& next, bool is_destructor);
  /// Runs the block of a `during` once.
  std::uint32_t run_turn(const model::Statement& during);

  /// The statement in the subject's terms; false if it writes to `this`, and so does nothing.
  bool translate(const model::Statement& statement, const SubjectSetup& setup,
                 Translated& translated) const;
  /// How many of the subject's variables have been used.
  std::uint32_t variables_used() const;

  /// Those running, outermost first.
  const std::vector<Activation>& routines() const { return stack_; }
  /// The repeats and `during` blocks that are running, in any routine.
  std::uint32_t blocks() const { return blocks_; }
  bool is_at_top_level() const { return stack_.empty() && blocks_ == 0; }
  bool is_in_destructor() const;
  bool has_fuel() const { return fuel_ != 0; }
  /// What `$i` is.
  std::uint32_t index() const { return index_; }
  /// Exceptions count from 1.
  std::uint32_t next_exception() const { return throws_ + 1; }

 private:
  std::uint32_t run_statements(const model::Block& block);
  bool take_fuel();
  void release_locals();
  std::uint32_t run_repeat(const model::Statement& repeat);

  const model::Sequence& sequence_;
  Actions& actions_;
  std::vector<Activation> stack_;
  std::uint32_t throws_ = 0;
  std::uint32_t blocks_ = 0;
  std::uint32_t index_ = 0;
  std::uint32_t full_fuel_ = 0;
  std::uint32_t fuel_ = 0;
  std::size_t deepest_ = 0;
};

model::Statement unset_of(model::Scope scope, std::size_t variable);

}  // namespace cyclecheck
