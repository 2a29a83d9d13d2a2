// A subject in a process of its own, which speaks the line protocol of README.md.
#pragma once

#include <functional>
#include <memory>

#include "lockstep/listener.h"
#include "profile/subject_type.h"
#include "subjects/exec/driver.h"

namespace cyclecheck {

/// The lines that a driver is sent in one run, which this may follow. An empty one is not sent.
class Requests : public Listener {
 public:
  virtual std::string begin(const Setup& setup) = 0;
  virtual std::string execute(const Statement& statement, const Setup& setup) = 0;
  virtual std::string slice_work(std::uint32_t /*work*/) { return ""; }
  virtual std::string shutdown() = 0;
};
using MakeRequests = std::function<std::unique_ptr<Requests>(const model::Sequence&)>;

/// Those of README.md.
std::unique_ptr<Requests> protocol_requests(const model::Sequence& sequence);

/// Starts the driver once, to hear what it declares. Each process that runs sequences then keeps
/// one of its own, until a failure puts its state in doubt, or a follower sets `is_suspect`. Throws
/// EnvironmentError or InputError.
SubjectType driver_subject(DriverCommand command, const MakeRequests& requests = protocol_requests,
                           std::shared_ptr<bool> is_suspect = std::make_shared<bool>());

}  // namespace cyclecheck
