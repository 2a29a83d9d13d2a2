// The user's own interpreter, as `types` runs it: from another folder, and under limits.
#pragma once

#include <functional>
#include <nlohmann/json.hpp>
#include <string>
#include <vector>

#include "subjects/runtime/runtime.h"
#include "support/progress.h"

namespace cyclecheck {

struct ScriptRun {
  std::string output;
  bool has_crashed = false;
  bool has_hung = false;
};

class UsersInterpreter {
 public:
  struct Limits {
    unsigned jobs;
    std::uint64_t megabytes;  // for each process; 0 for any amount
    Seconds timeout;          // for one script
  };
  using Record = nlohmann::json;

  /// Asks it where it is, and sets this process's environment to what it says. Throws
  /// EnvironmentError or InputError.
  UsersInterpreter(const Runtime& runtime, const Target& target,
                   const std::vector<std::string>& modules, Limits limits);

  const Runtime& runtime() const { return runtime_; }
  const Limits& limits() const { return limits_; }
  /// With its version.
  const std::string& name() const { return name_; }
  /// The subject whose driver can load the modules.
  Target target() const;
  /// What a user's shell needs before any command that loads the modules; often nothing.
  const std::string& settings() const { return settings_; }
  /// For a user's shell. With `is_checked` it has the runtime's checking flags.
  std::string command_for(const fs::path& script, bool is_checked) const;

  /// Gives the discovery program a job, and passes on each record that is not about progress.
  /// Throws InputError, EnvironmentError or Interrupted.
  void run_job(Record job, const std::function<void(const Record&)>& take) const;
  /// Runs each in a fresh process. Throws Interrupted.
  std::vector<ScriptRun> run_scripts(const std::vector<std::string>& texts, bool is_checked) const;
  /// The same with the checking flags, and faster, since they share one start.
  std::vector<ScriptRun> screen_scripts(const std::vector<std::string>& texts) const;

 private:
  std::vector<std::string> flags(bool is_checked) const;
  std::vector<std::string> in_folder(std::vector<std::string> arguments) const;
  std::vector<std::string> limited(const std::vector<std::string>& arguments,
                                   bool is_checked) const;

  const Runtime& runtime_;
  Limits limits_;
  TemporaryFolder files_;
  Record job_;  // what every job has
  std::string name_;
  std::string program_;
  std::vector<std::string> flags_;
  std::string settings_;
};

}  // namespace cyclecheck
