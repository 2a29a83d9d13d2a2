#include "subjects/runtime/runtime.h"

namespace cyclecheck {

/// Its subject is the plug-in adapter.nim, so it has no driver.
Runtime nim_runtime(const RuntimeFolder& folder) {
  return {.name = "nim",
          .title = "Nim",
          .language = "nim",
          .extension = ".nim",
          .program = "nim",
          .requirement = "Nim 1.6 or later",
          .source = "the Debian package nim",
          .notation = Notation(folder["statements.txt"]),
          .prelude = folder["script.nim"],
          .script_flags = {"c", "-r", "--mm:orc", "-d:useMalloc", "--hints:off", "--warnings:off",
                           "--nimcache:<folder>/cache"}};
}

}  // namespace cyclecheck
