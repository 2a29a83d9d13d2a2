#include "subjects/runtime/interpreter_subject.h"

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <utility>

#include "model/text.h"
#include "subjects/exec/subject.h"
#include "subjects/known/excuses.h"
#include "subjects/known/reproducers.h"
#include "subjects/runtime/statement_writer.h"
#include "support/errors.h"

namespace cyclecheck {
namespace {

/// Requests that are code. A statement is written as it starts, from the model's heap.
class CodeRequests final : public Requests {
 public:
  CodeRequests(const Notation& notation, const model::Sequence& sequence)
      : writer_(notation, sequence) {}

  void statement_started(const Scene& scene, const model::Statement& statement) override {
    // Of a statement that the driver has already, all that matters is that it was sent.
    code_ = !scene.is_subject_ahead      ? writer_.write(scene, statement)
            : has_code(scene, statement) ? "sent"
                                         : "";
  }
  void implicit_started(const Scene& scene, const model::Statement& statement) override {
    statement_started(scene, statement);
  }
  void failed(const Scene& /*scene*/, Failure& /*failure*/, const Tally& /*tally*/) override {
    has_failed_ = true;
  }

  std::string begin(const Setup& /*setup*/) override {
    return writer_.declarations("; ") + writer_.begin();
  }
  std::string execute(const Statement& /*statement*/, const Setup& /*setup*/) override {
    return has_failed_ ? "" : code_;
  }
  std::string shutdown() override { return has_failed_ ? writer_.clear() : code_; }

 private:
  StatementWriter writer_;
  std::string code_;
  bool has_failed_ = false;  // the runner then empties the heap, and tells no listener
};

/// For a program that may have a sanitizer, which makes its frames several times as large. `env`
/// alone would take a program whose path has `=` for another setting.
std::vector<std::string> with_variable(const std::string& setting,
                                       std::vector<std::string> command) {
  constexpr const char* kScript = R"(ulimit -S -s 65536 2>/dev/null; exec "$@")";
  command.insert(command.begin(), {"/usr/bin/env", setting, "/bin/sh", "-c", kScript, "sh"});
  return command;
}

/// One that has AddressSanitizer does unless the options say otherwise, since its own pools would
/// hide a use after free.
bool uses_malloc(const std::string& program, const std::vector<std::string>& options,
                 Seconds limit) {
  std::optional<bool> is_asked;
  for (const std::string& option : options) {
    if (option == "allocator=own" || option == "allocator=system") {
      is_asked = option == "allocator=system";
    } else if (!option.starts_with("kinds=") && !option.starts_with("flag=") &&
               option != kUsersEnvironment) {
      throw InputError("--subject-option " + option +
                       ": an interpreter takes only kinds=FILE, allocator=own and "
                       "allocator=system, environment=user and flag=FLAG");
    }
  }
  if (is_asked) return *is_asked;
  const auto question = with_variable("ASAN_OPTIONS=help=1:detect_leaks=0", {program, "--version"});
  return contains(run_program(question, "", limit).errors, "AddressSanitizer");
}

bool is_isolated(const std::vector<std::string>& options) {
  return std::ranges::count(options, kUsersEnvironment) == 0;
}

/// Those of the options, and then `arguments`.
std::vector<std::string> after_flags(const std::vector<std::string>& options,
                                     const std::vector<std::string>& arguments) {
  std::vector<std::string> all;
  for (const std::string& option : options) {
    if (option.starts_with("flag=")) all.emplace_back(after(option, "="));
  }
  all.insert(all.end(), arguments.begin(), arguments.end());
  return all;
}

}  // namespace

std::vector<std::string> script_flags(const Runtime& runtime,
                                      const std::vector<std::string>& options) {
  return after_flags(options, runtime.do_flags_isolate && !is_isolated(options)
                                  ? Runtime::Arguments()
                                  : runtime.script_flags);
}

std::string own_kinds(const std::vector<std::string>& options) {
  std::string text;
  for (const std::string& option : options) {
    if (!option.starts_with("kinds=")) continue;
    try {
      text.append("\n").append(model::decode(read_file(std::string(after(option, "="))))) += '\n';
    } catch (const model::ParseError& error) {
      throw InputError("--subject-option " + option + ": " + error.what());
    }
  }
  return text;
}

std::vector<std::string> kinds_defined_in(std::string_view source) {
  std::vector<std::string> names;
  for (const std::string_view line : lines_of(source)) {
    const std::string_view name = line.substr(0, line.find(' '));
    if (name.starts_with("Of") && line.substr(name.size()).starts_with(" = "))
      names.emplace_back(name.substr(2));
  }
  while (!(source = after(source, "class Of")).empty()) {
    const std::string_view name = source.substr(0, source.find_first_of(" \t\n({"));
    const std::string_view rest = source.substr(name.size());
    if (rest.starts_with('(') || rest.starts_with(" extends ")) names.emplace_back(name);
  }
  return names;
}

SubjectType interpreter_subject(const Runtime& runtime, const Target& target, Seconds start_limit) {
  const std::string program = require_program(runtime, target);
  const bool is_on_malloc = uses_malloc(program, target.options, start_limit);
  const auto command_with = [&](std::vector<std::string> arguments) {
    arguments.insert(arguments.begin(), program);
    return is_on_malloc && !runtime.malloc_setting.empty()
               ? with_variable(runtime.malloc_setting, std::move(arguments))
               : arguments;
  };
  const Runtime::Launch launch =
      runtime.driver({own_kinds(target.options), is_on_malloc, is_isolated(target.options)});
  SubjectType type;
  const auto damage = std::make_shared<Damage>();
  const Clock::time_point start = Clock::now();
  try {
    type = driver_subject(
        {.arguments = command_with(after_flags(target.options, launch.arguments)),
         .name = program,
         .start_limit = start_limit,
         .preamble = launch.input},
        [&runtime](const model::Sequence& sequence) {
          return std::make_unique<CodeRequests>(runtime.notation, sequence);
        },
        std::shared_ptr<bool>(damage, &damage->is_memory_unsound));
  } catch (const EnvironmentError& error) {
    throw EnvironmentError(fmt::format("{}it must be {}; if it is not, {}", error.what(),
                                       runtime.requirement, advice_for(runtime)));
  }
  // Only some versions of a language have slices, so those are for the driver to offer.
  type.supports = runtime.notation.supports() & (type.supports | ~kSlices);
  for (const std::string& kind : kinds_defined_in(runtime.kinds)) {
    if (!type.kinds.has(kind)) type.missing_kinds.push_back(kind);
  }
  // A reproducer does little more than start, and a faulty collector may hang in every one.
  const Seconds reproducer_limit = start_limit / 30 + 4 * Seconds(Clock::now() - start);
  type.known_bugs = bugs_that_show(runtime.known_bugs, command_with(runtime.script_flags),
                                   runtime.extension, reproducer_limit);
  type.followers.emplace_back([bugs = type.known_bugs, damage](const model::Sequence&) {
    return std::make_unique<Excuses>(bugs, *damage);
  });
  type.explain_cost = [bugs = type.known_bugs, damage](const Failure& failure, const Tally& tally) {
    return bug_behind_cost(bugs, *damage, failure, tally);
  };
  return type;
}

}  // namespace cyclecheck
