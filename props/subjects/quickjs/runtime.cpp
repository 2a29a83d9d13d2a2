#include "subjects/runtime/interpreter_subject.h"
#include "support/errors.h"

namespace cyclecheck {

Runtime quickjs_runtime(const RuntimeFolder& folder) {
  const auto unlinked = [](const std::string& module) {
    std::string text;
    for (const std::string_view line : lines_of(module)) {
      if (!line.starts_with("import "))
        text.append(line.starts_with("export ") ? after(line, " ") : line) += '\n';
    }
    return text;
  };
  const std::string kinds = unlinked(folder["kinds.mjs"]);
  const std::string prelude = unlinked(folder["prelude.mjs"]);
  const auto driver = [=](const Runtime::Start& start) {
    constexpr std::size_t kLongest = 60'000;  // they go on a command line
    if (start.kinds.size() > kLongest)
      throw InputError("--subject-option kinds: on QuickJS they may have 60,000 bytes at most");
    const std::string all = kinds + unlinked(start.kinds);
    const std::string list =
        "const kinds = {hand, Of" + joined(kinds_defined_in(all), ", Of") + "};\n";
    // The 2025-04-26 release takes no module on its command line, and is silent if a promise fails.
    return Runtime::Launch{
        {"--std", "-e",
         "'use strict'; (async () => {" + all + list + prelude + unlinked(folder["driver.mjs"]) +
             "})().catch(error => { std.err.puts(`${error}\\n${error.stack}`); std.exit(1); });"}};
  };
  return {.name = "quickjs",
          .title = "QuickJS",
          .language = "javascript",
          .extension = ".mjs",
          .program = "qjs",
          .requirement = "QuickJS 2025-04-26 or later",
          .source = "conda-forge's quickjs",
          .notation = Notation(folder["statements.txt"]),
          .kinds = kinds,
          .prelude = "import * as std from \"std\";\n\n" + prelude + unlinked(folder["script.mjs"]),
          .script_flags = {"-m"},
          .driver = driver,
          .known_bugs = folder.known_bugs};
}

}  // namespace cyclecheck
