#pragma once

#include <rapidcheck/Gen.h>

#include "host/state.h"

namespace host {

/// The calls, forms of argument and destructors that one test case leaves out, a bit for each. A
/// case that uses few of them uses those often.
struct Omissions {
  std::uint64_t ops = 0;
  std::uint64_t forms = 0;
  std::uint64_t deeds = 0;
};

rc::Gen<Omissions> omissions();
/// A call that `state` allows, aimed at what is there. It shrinks towards plain calls on variables.
rc::Gen<Call> calls(std::shared_ptr<const State> state, Omissions omitted);

}  // namespace host
