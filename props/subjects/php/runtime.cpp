#include <algorithm>

#include "subjects/runtime/runtime.h"
#include "support/text.h"

namespace cyclecheck {
namespace {

std::string name_at_start(std::string_view text) {
  return {text.begin(), std::ranges::find_if_not(text, is_in_name)};
}

/// The classes and functions that are declared at the margin, by a key that is equal if they clash.
std::map<std::string, std::string> declarations_in(std::string_view source) {
  std::map<std::string, std::string> names;
  for (std::string_view line : lines_of(source)) {
    for (const char* const word : {"<?php ", "final ", "abstract ", "readonly "}) {
      if (line.starts_with(word)) line = after(line, word);
    }
    const std::string keyword = name_at_start(line);
    const std::string name = name_at_start(after(line, " "));
    if (keyword == "function") names.emplace(lower_case(name) + "()", name);
    if (keyword == "class" || keyword == "interface" || keyword == "trait" || keyword == "enum")
      names.emplace(lower_case(name), name);
  }
  return names;
}

/// Gives another name to each of `ours` that the user declares too. Such a kind is not offered.
std::string renamed(std::string sources, const std::map<std::string, std::string>& ours,
                    const std::string& users) {
  constexpr std::string_view kPrefix = "Builtin";
  for (const auto& [key, spelling] : declarations_in(users)) {
    const auto clash = ours.find(key);
    if (clash == ours.end() || clash->second.empty()) continue;
    const std::string& name = clash->second;
    for (std::size_t at = 0; (at = sources.find(name, at + 1)) != std::string::npos;) {
      if (!is_in_name(sources[at - 1]) && !is_in_name(sources[at + name.size()]))
        sources.insert(at, kPrefix);
    }
  }
  return sources;
}

}  // namespace

Runtime php_runtime(const RuntimeFolder& folder) {
  const auto as_one_file = [](const std::string& sources) {
    return replaced(replaced(sources, "<?php", ""), "declare(strict_types=1);", "");
  };
  const std::string kinds = folder["kinds.php"] + folder["sealed.php"] + folder["extensions.php"] +
                            folder["frames.php"] + folder["interface.php"];
  const std::string prelude = folder["automatic.php"] + folder["prelude.php"];
  const std::string last = folder["look.php"] + folder["driver.php"];
  // A release may add a name that a user's file of kinds has long had.
  const auto apart_from = [=](const std::string& sources, const std::string& users) {
    return users.empty() ? sources : renamed(sources, declarations_in(kinds + last), users);
  };
  const auto driver = [=](const Runtime::Start& start) {
    const std::string source = as_one_file(apart_from(kinds, start.kinds) + start.kinds +
                                           apart_from(prelude + last, start.kinds));
    // The driver turns the collector on, so PHP also runs for a while with no root buffer.
    return Runtime::Launch{
        {start.is_isolated ? "-n" : "-dlog_errors=0", "-d", "display_errors=stderr",
         "-dzend.enable_gc=0", "-r",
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
      .apart_from = apart_from,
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
