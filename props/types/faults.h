// What `types` reports of a type.
#pragma once

#include <algorithm>
#include <map>
#include <string>
#include <vector>

#include "types/catalogue.h"

namespace cyclecheck {

struct TypeFault {
  Mistake mistake;
  std::string type;
  std::string site;               // the type, or its member
  std::vector<std::string> ways;  // that show it; the script has the first
  std::string script = {};        // empty if only the sequence shows it
  bool needs_checking_flags = false;
  std::string shown = {};              // what the script said in a fresh process
  std::set<std::string> through = {};  // as its case has it
  std::string sequence = {};           // that fails by it, if one was run
  std::string broken_rule = {};
  std::string kinds = {};  // that the sequence uses

  // These are set as it is saved.
  bool is_accepted = false;
  std::string run_command = {};
  std::string replay_command = {};

  /// What it is accepted by, such as "no-gc-support: numpy.ndarray".
  std::string cause() const { return mistake.name + ": " + site; }
};

struct TypeVerdicts {
  std::vector<TypeFault> faults;
  std::uint64_t scripts = 0;
  std::uint64_t sequences = 0;
  std::map<std::string, std::uint64_t> unchecked;
  std::set<std::string> held_kinds;           // those on which every sequence held
  std::map<std::string, std::string> doubts;  // by type: why its checks are not whole
  std::set<std::string> unjudged;             // the types that show a fault which may be another's

  /// Whether the type has a fault that would end most sequences.
  bool would_fail(const std::string& type) const {
    return std::ranges::any_of(faults, [&](const TypeFault& fault) {
      return fault.type == type && !fault.mistake.effect.empty();
    });
  }
};

}  // namespace cyclecheck
