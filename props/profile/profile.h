// What one collector promises beyond the core rules, and what it lets a program do.
#pragma once

#include <string>
#include <string_view>

#include "model/promises.h"
#include "profile/permissions.h"

namespace cyclecheck {

/// How much the promises about cost allow; cost/README.md has the formulas.
struct CostBounds {
  std::uint64_t garbage_values = 4;
  std::uint64_t garbage_kib = 256;
  std::uint64_t weight = 8;
  std::uint64_t work = 3;
  std::uint64_t idle_kib = 64;
  std::uint64_t collections = 2;
  std::uint64_t passes = 16;
  std::uint64_t slice_cost = 100;
};

struct Profile {
  model::Promises waived = {};
  Permissions forbidden = {};
  CostBounds bounds = {};
  // What a text has named, either way. The rest is only assumed.
  model::Promises stated_promises = {};
  Permissions stated_permissions = {};

  bool claims(model::Promise promise) const { return !waived[static_cast<std::size_t>(promise)]; }
  bool allows(Permission permission) const {
    return !forbidden[static_cast<std::size_t>(permission)];
  }

  /// Changes what the text of a profile names, and leaves the rest. It may also be a saved failure,
  /// whose header has one. Throws InputError, "source:line: cause".
  void apply(std::string_view text, const std::string& source);
  /// The whole profile as a line that apply() reads, such as "claim all; allow all".
  std::string line() const;
};

/// What opens the line of a saved failure's header that has its profile.
inline constexpr std::string_view kSavedProfileMark = "profile: ";

/// The names of the members, with `separator` between them.
std::string names_of(const model::Promises& promises, std::string_view separator = ", ");
std::string names_of(const Permissions& permissions, std::string_view separator = ", ");

}  // namespace cyclecheck
