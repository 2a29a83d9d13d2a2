#include "types/interpreter.h"

#include <fmt/format.h>
#include <sys/wait.h>

#include <cstdlib>
#include <list>
#include <thread>

#include "subjects/runtime/interpreter_subject.h"
#include "support/errors.h"
#include "support/output.h"
#include "types/confinement.h"

namespace cyclecheck {
namespace {

constexpr Seconds kLongestSilence{120};
constexpr std::size_t kMostQuoted = 2000;

std::string last_errors(const RunningProgram& program) {
  const std::string text = program.errors();
  return text.substr(text.size() - std::min(text.size(), kMostQuoted));
}

void pause_briefly() {
  std::this_thread::sleep_for(Seconds(0.002));
  if (interrupted()) throw Interrupted();
}

std::string as_line(const nlohmann::json& value) {
  return value.dump(-1, ' ', true, nlohmann::json::error_handler_t::replace);
}

}  // namespace

UsersInterpreter::UsersInterpreter(const Runtime& runtime, const Target& target,
                                   const std::vector<std::string>& modules, Limits limits)
    : runtime_(runtime), limits_(limits) {
  for (const auto& [name, text] : runtime.discovery.files) write_file(files_.path() / name, text);
  std::vector<std::string> command = in_folder(runtime.discovery.locate);
  const std::string given = *command.insert(command.begin(), require_program(runtime, target));
  const Finished run = run_program(command, as_line({{"modules", modules}}), kLongestSilence);
  const Record answer =
      Record::parse(run.output.substr(run.output.rfind('\n') + 1), nullptr, false);
  if (!run.succeeded() || !answer.contains("program")) {
    throw EnvironmentError(fmt::format("'{}' does not answer as {} does; {}\n{}", given,
                                       runtime.requirement, advice_for(runtime),
                                       clipped(run.errors, kMostQuoted)));
  }
  if (answer.contains("error")) throw InputError(answer["error"].get<std::string>());
  name_ = answer["name"];
  program_ = answer["program"];
  flags_ = answer["flags"].get<std::vector<std::string>>();
  const Record environment = answer.value("environment", Record::object());
  for (const auto& [variable, value] : environment.items())
    setenv(variable.c_str(), value.get<std::string>().c_str(), 1);
  for (const std::string variable : answer.value("needs", Record::array()))
    settings_ += variable + "=" + shell_quoted(environment[variable].get<std::string>()) + " ";
  job_ = {{"modules", modules},
          {"jobs", limits.jobs},
          {"located", answer},
          {"no processes", filter_against_processes()}};
}

Target UsersInterpreter::target() const {
  Target target{.subject = runtime_.name, .options = {kUsersEnvironment}, .interpreter = program_};
  for (const std::string& flag : flags_) target.options.push_back("flag=" + flag);
  return target;
}

std::vector<std::string> UsersInterpreter::flags(bool is_checked) const {
  std::vector<std::string> all = flags_;
  if (is_checked) std::ranges::copy(runtime_.discovery.checking_flags, std::back_inserter(all));
  return all;
}

std::string UsersInterpreter::command_for(const fs::path& script, bool is_checked) const {
  std::string command = settings_ + shell_quoted(program_);
  for (const std::string& flag : flags(is_checked)) command += " " + shell_quoted(flag);
  return command + " " + path_argument(script);
}

std::vector<std::string> UsersInterpreter::in_folder(std::vector<std::string> arguments) const {
  for (std::string& argument : arguments)
    argument = replaced(argument, "<folder>", files_.path().string());
  return arguments;
}

// The stack has its usual size, so that a chain which overflows it here does so elsewhere. A shell
// sets the limits, since a process that has AddressSanitizer cannot live under them.
std::vector<std::string> UsersInterpreter::limited(const std::vector<std::string>& arguments,
                                                   bool is_checked) const {
  const std::string memory =
      limits_.megabytes == 0 ? "" : fmt::format("ulimit -d {};", limits_.megabytes * 1024);
  std::vector<std::string> command = {
      "/bin/sh", "-c",
      "{ ulimit -S -s 8192; ulimit -f 2097152; " + memory + R"( } 2>/dev/null; exec "$@")", "sh",
      program_};
  std::ranges::copy(flags(is_checked), std::back_inserter(command));
  std::ranges::copy(arguments, std::back_inserter(command));
  return command;
}

void UsersInterpreter::run_job(Record job, const std::function<void(const Record&)>& take) const {
  job.update(job_);
  RunningProgram program(limited(in_folder(runtime_.discovery.start), true), as_line(job));
  Progress progress;
  std::string importing;
  for (std::optional<int> status; !status && program.silence() < kLongestSilence;) {
    pause_briefly();
    status = program.poll();
    const std::string lines = program.new_lines();
    for (const std::string_view line : lines_of(lines)) {
      const Record record = Record::parse(line, nullptr, false);
      if (!record.is_object() || record.empty()) continue;
      if (record.contains("done")) return;
      if (record.contains("error")) throw InputError(record["error"].get<std::string>());
      if (record.contains("lacks")) throw EnvironmentError(record["lacks"].get<std::string>());
      importing = record.value("importing", importing);
      if (record.contains("progress")) {
        progress.update([&] { return printable(record["progress"].get<std::string>()); });
      } else if (record.contains("warning")) {
        progress.clear();
        warn(record["warning"]);
      } else {
        take(record);
      }
    }
  }
  const std::optional<int> status = program.poll();
  const std::string ending = (status ? "ended with " + describe_status(*status)
                                     : "was silent for " + format_duration(kLongestSilence)) +
                             "\n" + last_errors(program);
  if (!importing.empty())
    throw InputError(fmt::format("cannot import {}: {} {}", importing, name_, ending));
  throw EnvironmentError("the search for types " + ending);
}

std::vector<ScriptRun> UsersInterpreter::run_scripts(const std::vector<std::string>& texts,
                                                     bool is_checked) const {
  const TemporaryFolder folder;
  std::vector<ScriptRun> runs(texts.size());
  std::list<std::pair<const std::size_t, RunningProgram>> running;
  Progress progress;
  for (std::size_t next = 0; next < texts.size() || !running.empty(); pause_briefly()) {
    for (; next < texts.size() && running.size() < limits_.jobs; ++next) {
      const fs::path path = folder.path() / fmt::format("script-{}{}", next, runtime_.extension);
      write_file(path, texts[next]);
      running.emplace_back(std::piecewise_construct, std::tuple(next),
                           std::tuple(limited({path.string()}, is_checked), ""));
    }
    progress.update([&] { return fmt::format("scripts: {} of {}", next, texts.size()); });
    std::erase_if(running, [&](auto& entry) {
      auto& [index, program] = entry;
      const std::optional<int> status = program.poll();
      // A fresh process has the module to load as well.
      if (!status && program.silence() < 3 * limits_.timeout) return false;
      const std::string errors = last_errors(program);
      const bool has_crashed = status && !was_killed(*status) &&
                               (WIFSIGNALED(*status) || contains(errors, "Sanitizer: "));
      const std::size_t verdict = errors.find("FAULT: ");
      runs[index] = {program.new_lines() + errors.substr(std::min(verdict, errors.size())),
                     has_crashed, !status};
      return true;
    });
  }
  return runs;
}

std::vector<ScriptRun> UsersInterpreter::screen_scripts(
    const std::vector<std::string>& texts) const {
  std::vector<ScriptRun> runs;
  run_job({{"scripts", texts}, {"seconds", limits_.timeout.count()}}, [&](const Record& record) {
    runs.push_back({record["output"], record["crashed"], record["hung"]});
  });
  return runs;
}

}  // namespace cyclecheck
