#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "subjects/runtime/runtime.h"

namespace cyclecheck {

Runtime python_runtime(const RuntimeFolder& folder) {
  // The first lines are Python 2 as well, so that an old interpreter says what is wrong.
  static constexpr const char* kStart =
      "import os, sys\n"
      "if sys.version_info < (3, 10) or sys.implementation.name != 'cpython':\n"
      "    sys.exit('this is ' + sys.version)\n"
      "sys.path = [folder for folder in sys.path if folder or not sys.flags.no_site]\n"
      "os.dup2(1, 99), os.dup2(2, 1)\n"
      "sent = list(zip(*[iter(sys.argv[1:])] * 3))\n"
      "for name, file, size in sent:\n"
      "    source = sys.stdin.buffer.read(int(size)).decode(errors='replace')\n"
      "    exec(compile(source, file, 'exec'), vars(sys.modules.setdefault(name, "
      "type(sys)(name))))\n";
  // The package gets a name that no user's module has.
  static constexpr const char* kDiscover =
      "import sys\n"
      "sys.modules['_cyclecheck'] = package = type(sys)('_cyclecheck')\n"
      "package.__path__ = [sys.argv.pop()]\n"
      "from _cyclecheck.main import main\n"
      "main()\n";
  // These have modules of their own, so that no name in a user's kinds can replace one of theirs.
  static const std::array<std::string, 9> kMoreKinds = {
      "layout_kinds", "native_kind", "weakref_kinds", "builtin_kinds",  "module_kinds",
      "leaf_kinds",   "gc_kinds",    "ending_kinds",  "extension_kinds"};
  const auto as_one_file = [](const std::string& sources) {
    std::string text;
    for (const std::string_view line : lines_of(sources)) {
      const auto imports = [&](std::string_view module) {
        return line.starts_with(fmt::format("from {} import", module));
      };
      if (!imports("kinds") && !imports("prelude") && !imports("__future__") &&
          std::ranges::none_of(kMoreKinds, imports))
        text.append(line) += '\n';
    }
    return text;
  };
  std::string kinds = folder["kinds.py"] + "\n\n" + folder["carrier.py"];
  for (const std::string& module : kMoreKinds)
    kinds += "\n\n" + as_one_file(folder[module + ".py"]);
  const auto driver = [folder](const Runtime::Start& start) {
    // -E would ignore PYTHONMALLOC.
    const char* const flags = !start.is_isolated ? "-B" : start.uses_malloc ? "-BS" : "-ES";
    Runtime::Launch launch{{flags, "-c", kStart}};
    const auto add = [&](const std::string& module, const std::string& file,
                         const std::string& source) {
      launch.arguments.insert(launch.arguments.end(),
                              {module, file, std::to_string(source.size())});
      launch.input += source;
    };
    for (const char* const file : {"kinds.py", "carrier.py"}) add("kinds", file, folder[file]);
    for (const std::string& module : kMoreKinds)
      add(module, module + ".py", folder[module + ".py"]);
    add("kinds", "the file of kinds", start.kinds);
    add("prelude", "prelude.py", folder["prelude.py"]);
    add("driver", "driver.py", folder["driver.py"]);
    return launch;
  };
  return {.name = "python",
          .title = "Python",
          .language = "python",
          .extension = ".py",
          .program = "python3",
          .requirement = "CPython 3.10 or later",
          .source = "the Debian package python3",
          .notation = Notation(folder["statements.txt"]),
          .kinds = kinds,
          .prelude = folder["prelude.py"] + "\n\n" + folder["script.py"],
          .as_one_file = as_one_file,
          .script_flags = {"-I"},
          .do_flags_isolate = true,
          .driver = driver,
          .malloc_setting = "PYTHONMALLOC=malloc",
          .known_bugs = folder.known_bugs,
          .discovery = {.files = folder.files_in("discovery"),
                        .locate = {"<folder>/locate.py"},
                        .start = {"-B", "-c", kDiscover, "<folder>"},
                        .checking_flags = {"-Xdev"},
                        .is_usual = true}};
}

}  // namespace cyclecheck
