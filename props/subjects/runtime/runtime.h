// A language whose collector is a subject, and in which `export` writes programs. Each is a folder
// that runtimes.txt names; README.md says how to add one.
#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "cyclecheck/harness.h"
#include "subjects/known/known_bug.h"
#include "subjects/runtime/notation.h"
#include "support/process.h"

namespace cyclecheck {

/// A runtime's folder, as the build has embedded it.
struct RuntimeFolder {
  std::map<std::string, std::string> files;
  std::vector<KnownBug> known_bugs;

  const std::string& operator[](const std::string& name) const { return files.at(name); }
  /// By their names within that folder.
  std::map<std::string, std::string> files_in(const std::string& folder) const;
};

/// How `types` finds an extension's types; ../../types/DISCOVERY.md has the protocol. The lists are
/// the interpreter's arguments, in which `<folder>` is one that has the files.
struct TypeDiscovery {
  std::map<std::string, std::string> files = {};  // none if the runtime has no extensions
  std::vector<std::string> locate = {};
  std::vector<std::string> start = {};
  std::vector<std::string> checking_flags = {};  // that make a misuse of memory crash at once
  bool is_usual = false;                         // `types` takes it if no runtime is named
};

struct Runtime {
  using Arguments = std::vector<std::string>;
  struct Start {
    std::string kinds;  // the user's
    bool uses_malloc;
    bool is_isolated;  // from the user's settings and packages
  };

  struct Launch {
    Arguments arguments;
    std::string input = {};  // what it reads first, such as sources too long for a command line
  };

  std::string name;         // for `--subject NAME` and `--NAME PATH`
  std::string title;        // with which its subject's name starts, such as "PHP"
  std::string language;     // for `export --to`
  std::string extension;    // of a script
  std::string program;      // the usual name of its interpreter or compiler
  std::string requirement;  // on that program, such as "PHP 8.1 or later"
  std::string source;       // where to get it, such as "the Debian package php-cli"
  Notation notation;
  std::string kinds = {};  // in which a class OfX defines the kind X
  std::string prelude;     // what the statements call, with the part for a script
  /// Makes one file of sources that have been joined.
  std::string (*as_one_file)(const std::string& sources) = [](const std::string& sources) {
    return sources;
  };
  /// Keeps the names that `sources` declare apart from those in a user's kinds.
  std::function<std::string(const std::string& sources, const std::string& users)> apart_from =
      [](const std::string& sources, const std::string& /*users*/) { return sources; };
  /// What comes between the program and a script's file, to run that. `<folder>` is a temporary
  /// one.
  Arguments script_flags;
  /// Whether those keep out the user's settings and packages.
  bool do_flags_isolate = false;
  /// How the program starts the driver. Null if the subject is a plug-in.
  std::function<Launch(const Start&)> driver = {};
  /// The "NAME=VALUE" in the environment that turns its own pools off, if it has any.
  std::string malloc_setting = {};
  std::vector<KnownBug> known_bugs = {};
  TypeDiscovery discovery = {};
};

/// The build writes this, from runtimes.txt.
const std::vector<Runtime>& runtimes();

// Each of these gives null if there is none.

/// The runtime that `--subject NAME` starts.
const Runtime* interpreter_named(const std::string& name);
const Runtime* runtime_for_language(const std::string& language);
/// The one whose collector has this SubjectType::name.
const Runtime* runtime_of_subject(const std::string& subject);

/// The program that `target` names for the runtime, or else the usual one.
std::string program_of(const Runtime& runtime, const Target& target);
/// The same, but it throws EnvironmentError if that is not there.
std::string require_program(const Runtime& runtime, const Target& target);
/// How to get a fit one.
std::string advice_for(const Runtime& runtime);
/// The variable that names that program to the libFuzzer target, such as "CYCLECHECK_PHP".
std::string interpreter_variable(const Runtime& runtime);

}  // namespace cyclecheck
