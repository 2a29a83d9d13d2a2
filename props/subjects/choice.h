// From the user's flags to a subject.
#pragma once

#include <set>
#include <string>

#include "generate/generators.h"
#include "subjects/load.h"
#include "support/files.h"
#include "support/text.h"

namespace cyclecheck {

/// The flags that every command which runs sequences takes.
struct SubjectChoice {
  std::string command = "cyclecheck";  // as the user typed it, for lines that they can run
  Target target = {};
  std::string fault = {};
  Seconds timeout = kDefaultTimeout;
  bool strict = false;
  std::string profile_file = {};        // where Target::profile was read
  std::string accept_file = {};         // and `accepted`
  std::set<std::string> accepted = {};  // each a Failure::cause_name

  bool is_builtin() const {
    return target.subject == "builtin" || target.subject == "builtin-malloc";
  }
  bool accepts(const Failure& failure) const { return failure.is_among(accepted); }
  bool excuses(const Failure& failure) const { return failure.is_excused(accepted, strict); }
  /// Reads the profile and the accepted causes from their files. Throws InputError.
  void read_files();
  /// The flags that are not defaults, each after a space, quoted for a shell.
  std::string arguments() const;
  /// The command that replays the file at `path`, for a shell.
  std::string replay_command(const fs::path& path) const;
  /// Random sequences for the subject. Unless the run is strict, they mostly steer round its known
  /// bugs.
  Recipe recipe_for(const SubjectType& type) const;
  /// The target with a fault turned into the path of its plug-in, which is built if need be.
  Target resolved() const;
};

/// A user's file as UTF-8 with line feeds, however it was saved. Throws InputError.
std::string read_text(const std::string& path);

/// Throws InputError unless the subject can be told when to collect.
void require_zeal(const SubjectType& type);

/// Throws InputError or EnvironmentError, naming the cause.
SubjectType load_subject(const SubjectChoice& choice);

}  // namespace cyclecheck
