#include "subjects/runtime/runtime.h"

namespace cyclecheck {

Runtime python_runtime(const RuntimeFolder& folder) {
  // The first lines are Python 2 as well, so that an old interpreter says what is wrong.
  static constexpr const char* kStart =
      "import sys\n"
      "if sys.version_info < (3, 10) or sys.implementation.name != 'cpython':\n"
      "    sys.exit('this is ' + sys.version)\n"
      "sys.path = [folder for folder in sys.path if folder]\n"
      "for name, file, source in zip(*[iter(sys.argv[1:])] * 3):\n"
      "    exec(compile(source, file, 'exec'), vars(sys.modules.setdefault(name, "
      "type(sys)(name))))\n";
  const auto as_one_file = [](const std::string& sources) {
    std::string text;
    for (const std::string_view line : lines_of(sources)) {
      if (!line.starts_with("from kinds import") && !line.starts_with("from prelude import") &&
          !line.starts_with("from __future__"))
        text.append(line) += '\n';
    }
    return text;
  };
  return {.name = "python",
          .title = "Python",
          .language = "python",
          .extension = ".py",
          .program = "python3",
          .requirement = "CPython 3.10 or later",
          .source = "the Debian package python3",
          .notation = Notation(folder["statements.txt"]),
          .kinds = folder["kinds.py"],
          .prelude = folder["prelude.py"] + "\n\n" + folder["script.py"],
          .as_one_file = as_one_file,
          .script_flags = {"-I"},
          .driver =
              [folder](const std::string& own_kinds, bool uses_malloc) {
                // clang-format off
        return Runtime::Arguments{uses_malloc ? "-B" : "-E",  // -E would ignore PYTHONMALLOC
                                  "-S", "-c", kStart,
                                  "kinds", "kinds.py", folder["kinds.py"],
                                  "kinds", "the file of kinds", own_kinds,
                                  "prelude", "prelude.py", folder["prelude.py"],
                                  "driver", "driver.py", folder["driver.py"]};
                // clang-format on
              },
          .malloc_setting = "PYTHONMALLOC=malloc",
          .known_bugs = folder.known_bugs};
}

}  // namespace cyclecheck
