// What a runtime's discovery program finds in some modules.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "types/interpreter.h"

namespace cyclecheck {

struct DiscoveredType {
  std::string state;  // "holds", "empty", "unreached" or "skipped"
  std::size_t ways = 0;
  std::string note = {};
};

/// Code on which mistakes can be tried.
struct Case {
  std::string type;
  std::string site;  // the type, or one of its members
  std::string way;   // the code, on one line
  std::set<std::string> facts;
  Notation::Blanks blanks;
  std::set<std::string> through;  // the other types that it uses, whose faults may show in it
};

struct DiscoveredKind {
  std::string name;
  std::string type;
  std::string way;
  bool can_run;                         // whether a driver can find the value in it again
  std::vector<std::string> paragraphs;  // what it needs, and then its class
  std::set<std::string> through;
};

struct Discovery {
  std::map<std::string, DiscoveredType> types;
  std::vector<Case> cases;
  std::vector<DiscoveredKind> kinds;
  std::map<std::string, std::uint64_t> unchecked;  // what it did not get to, in its own words
};

struct DiscoveryRequest {
  std::vector<std::string> skipped;
  std::vector<std::pair<std::string, std::string>> kinds;  // the name and text of each file
  std::optional<Seconds> time;
};

/// Throws as UsersInterpreter::run_job does.
Discovery discover(const UsersInterpreter& interpreter, const DiscoveryRequest& request);

/// For `--subject-option kinds=FILE`, and for `types --kinds`.
std::string kinds_file(const Runtime& runtime, const std::vector<DiscoveredKind>& kinds);

}  // namespace cyclecheck
