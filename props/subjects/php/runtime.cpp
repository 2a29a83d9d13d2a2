#include "subjects/runtime/runtime.h"

namespace cyclecheck {

Runtime php_runtime(const RuntimeFolder& folder) {
  const auto as_one_file = [](const std::string& sources) {
    return replaced(replaced(sources, "<?php", ""), "declare(strict_types=1);", "");
  };
  const std::string kinds = folder["kinds.php"] + folder["sealed.php"] + folder["extensions.php"] +
                            folder["frames.php"] + folder["interface.php"];
  const std::string prelude = folder["automatic.php"] + folder["prelude.php"];
  const auto driver = [=, last = folder["look.php"] +
                                 folder["driver.php"]](const Runtime::Start& start) {
    const std::string source = as_one_file(kinds + start.kinds + prelude + last);
    return Runtime::Launch{
        {start.is_isolated ? "-n" : "-dlog_errors=0", "-d", "display_errors=stderr", "-r",
         "eval(stream_get_contents(STDIN, " + std::to_string(source.size()) + "));"},
        source};
  };
  return {
      .name = "php",
      .title = "PHP",
      .language = "php",
      .extension = ".php",
      .program = "php",
      .requirement = "PHP 8.1 or later",
      .source = "the Debian package php-cli",
      .notation = Notation(folder["statements.txt"]),
      .kinds = kinds,
      .prelude = prelude + folder["script.php"],
      .as_one_file = as_one_file,
      .script_flags = {"-n"},
      .do_flags_isolate = true,
      .driver = driver,
      .malloc_setting = "USE_ZEND_ALLOC=0",
      .known_bugs = folder.known_bugs,
      .discovery = {.files = folder.files_in("discovery"),
                    .locate = {"-ddisplay_errors=stderr", "<folder>/locate.php"},
                    .start = {"-ddisplay_errors=stderr", "-dlog_errors=0", "<folder>/main.php"}}};
}

}  // namespace cyclecheck
