// Lets a driver run the turns of a long repeat by itself, with no round trip for each statement.
//
// The requests for a statement depend on the kinds of value that its paths meet. So the coming
// turns are first played on a copy of the model's heap. For as long as they meet the same kinds as
// the last turn did, the driver can repeat that turn's requests. A routine could change the heap
// meanwhile, so the driver stops after the statement in which one starts.
#pragma once

#include <string>
#include <unordered_map>
#include <vector>

#include "lockstep/listener.h"
#include "profile/kinds.h"

namespace cyclecheck {

class RepeatPlanner final : public Listener {
 public:
  RepeatPlanner(const model::Sequence& sequence, const Kinds& kinds);

  void statement_started(const Scene& scene, const model::Statement& statement) override;
  void event(const Scene& scene, Event event, model::Value value) override;

  /// The lines to send for the statement that has started: its `request`, or a `repeat` of several
  /// turns, or none if the driver has it already.
  std::vector<std::string> lines_for(std::string request);
  /// The driver has reported `done`.
  void answered() { requests_ahead_ -= requests_ahead_ != 0 ? 1 : 0; }
  /// The driver starts a routine, and leaves its repeat.
  void interrupt();
  bool is_ahead() const { return requests_ahead_ != 0; }

 private:
  /// What decides a statement's request.
  using Shape = std::vector<std::uint32_t>;

  void add_shape(const model::Heap& heap, const model::Statement& statement, Shape& shape) const;
  void start_turn(const Scene& scene, const model::Statement& repeat);
  std::uint32_t count_like_turns(model::Heap heap, std::uint32_t most) const;

  const Kinds& kinds_;
  std::unordered_map<const model::Statement*, const model::Statement*> repeat_around_;
  const model::Statement* repeat_ = nullptr;  // if the latest statement is in a fit one
  bool is_in_destructor_ = false;
  std::uint64_t values_ = 0;  // that the subject has

  // Of the present turn, or as one starts of the last.
  Shape shape_;
  std::vector<std::string> requests_;
  bool is_turn_whole_ = false;  // it has been followed from its start, with no routine

  std::uint32_t next_look_ = 0;      // the turn before which the heap is not copied again
  std::uint32_t like_turns_ = 0;     // that are still to come
  std::uint32_t turns_to_send_ = 0;  // with the next request
  std::uint64_t requests_ahead_ = 0;
};

}  // namespace cyclecheck
