// Replays sequences from a program of your own, such as a unit test. Link cyclecheck::harness.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "cyclecheck/subject.h"

namespace cyclecheck {

struct Target {
  std::string subject = "builtin";  // or anything else that `--subject` takes
  std::string php = "php";          // as `interpreter`, for the subject "php" alone
  std::string python = "python3";   // and for "python"
  std::string profile = {};         // the text of a profile file, to override the subject's own
  std::vector<std::string> options = {};  // for the subject, each "KEY=VALUE"
  std::string interpreter = {};           // its program, if the subject is one; empty for the usual
};

struct Judging {
  bool strict = true;           // whether a known divergence of the subject is a failure
  double timeout_seconds = 10;  // without progress, before that is a `hang`
};

struct Outcome {
  bool held = true;
  std::string rule;    // the broken one, such as "live-freed"
  std::string report;  // as `cyclecheck replay` explains it
};

/// Runs `.seq` text on the subject and the model, in a child process. Throws std::runtime_error
/// if the text is malformed, or the subject cannot be loaded or cannot run it.
Outcome replay(std::string_view text, const Target& target = {});
/// The same, judged as the command's flags would have it.
Outcome replay(std::string_view text, const Target& target, const Judging& judging);
/// The same for a subject that is linked into this program.
Outcome replay(std::string_view text, const Plugin& plugin);

}  // namespace cyclecheck
