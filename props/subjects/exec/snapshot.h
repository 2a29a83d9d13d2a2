#pragma once

#include <functional>
#include <string>
#include <unordered_map>
#include <vector>

#include "cyclecheck/subject.h"
#include "subjects/exec/driver.h"

namespace cyclecheck {

/// A driver's number for a value, as a handle. The other functions reject what is malformed too.
Handle read_handle(const Driver& driver, std::string_view word);
Kind read_kind(const Driver& driver, std::string_view word);

/// A driver's answer to `look`.
struct Snapshot {
  struct Member {
    std::uint32_t key;
    Handle entry_key;  // or null
    View value;
  };
  struct Value {
    std::uint64_t count = 0;
    std::vector<Member> members;
  };

  /// Asks for it. `hear` gets any report of a death meanwhile, and says whether to read on.
  Snapshot(Driver& driver, const Setup& setup, const std::function<bool(Words)>& hear);

  std::unordered_map<std::uint32_t, View> variables;
  std::unordered_map<Handle, Value> values;
  Statistics statistics;
  std::string problem;
};

}  // namespace cyclecheck
