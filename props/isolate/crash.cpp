#include "isolate/crash.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cstdlib>

#include "isolate/stack.h"
#include "support/text.h"

namespace cyclecheck {
namespace {

constexpr std::size_t kFramesInSignature = 3;
constexpr std::size_t kFramesShown = 6;
constexpr std::size_t kFirstLinesShown = 15;
constexpr std::size_t kLastLinesShown = 45;
constexpr std::size_t kLongestLogLine = 300;
constexpr std::size_t kDigitsNearNull = 4;  // such an address is worth showing

bool starts_report(std::string_view line) {
  return contains(line, "runtime error: ") ||
         (contains(line, "ERROR: ") && contains(line, "Sanitizer: "));
}

std::string without_scopes(const std::string& function) {
  return function.substr(function.rfind(':') + 1);
}

bool ends_the_program(const Frame& frame) {
  static constexpr std::array kEnders = {"abort", "assert", "fatal", "panic", "terminate"};
  const std::string name = lower_case(without_scopes(frame.function));
  return contains(frame.function, "panicking::") ||
         std::ranges::any_of(kEnders, [&](const char* word) { return contains(name, word); });
}

/// Compilers differ in how much of a type's name they give: 'rcheap::Value' or 'Value'.
std::string with_short_type_names(std::string text) {
  for (std::size_t at = text.find("::"); at != std::string::npos; at = text.find("::")) {
    const std::size_t start = text.find_last_of(" '<", at) + 1;
    text.erase(start, at + 2 - start);
  }
  return text;
}

template <typename Test>
std::vector<Frame> frames_without(std::vector<Frame> frames, Test test) {
  if (!std::ranges::all_of(frames, test)) std::erase_if(frames, test);
  return frames;
}

/// The frames that say where a crash was in this build.
std::vector<Frame> outer_frames(const std::vector<Frame>& frames) {
  return frames_without(frames, [](const Frame& frame) {
    return frame.is_inlined || frame.function.starts_with("operator()") || ends_the_program(frame);
  });
}

/// The same in the source, whatever a compiler has inlined.
std::vector<Frame> source_frames(const std::vector<Frame>& frames) {
  return frames_without(
      frames, [](const Frame& frame) { return frame.is_lambda || ends_the_program(frame); });
}

/// Without the process id and the addresses, so that one seed always gives one report.
std::string without_addresses(std::string_view line) {
  if (line.starts_with("==") && contains(line.substr(2), "==")) line = after(line.substr(2), "==");
  line = line.substr(0, std::min(line.find(" at pc "), line.find(" (pc ")));
  if (contains(line, "ABRT on unknown")) line = line.substr(0, line.find(" on unknown"));
  std::string text(line);
  for (std::size_t at = text.find("0x"); at != std::string::npos; at = text.find("0x", at + 1)) {
    const std::size_t end =
        std::min(text.find_first_not_of("0123456789abcdef", at + 2), text.size());
    if (std::min(text.find_first_not_of('0', at + 2), end) + kDigitsNearNull < end)
      text.replace(at, end - at, "ADDRESS");
  }
  return text;
}

std::string kind_of_crash(const std::vector<std::string_view>& lines, const std::string& ending) {
  for (const std::string_view line : lines) {
    if (contains(line, "runtime error: ")) return without_numbers(after(line, "runtime error: "));
    if (starts_report(line)) {
      const std::string_view rest = after(line, "Sanitizer: ");
      return without_numbers(rest.substr(0, std::min(rest.find(" on "), rest.find_first_of(":("))));
    }
  }
  return ending;
}

/// Rust's panic, by its file and its message, which unlike its line outlast an edit. Empty if none.
std::string panic_in(const std::string& log) {
  std::string words(after(last_words(log), "panicked at "));
  if (const std::size_t file = words.find(".rs:"); file != std::string::npos)
    words.replace(file, words.find(' ', file) - file, ".rs:");
  return words.empty() ? "" : "panic at " + without_numbers(words);
}

}  // namespace

Failure crash_failure(const std::string& log, const std::string& ending) {
  const std::vector<std::string_view> lines = lines_of(log);
  const std::string kind = kind_of_crash(lines, ending);
  // The subject may have printed a backtrace of its own before the sanitizer's.
  const auto report = std::ranges::find_if(lines, starts_report);
  const auto stack =
      std::find_if(report == lines.end() ? lines.begin() : report, lines.end(), is_frame);
  auto at = static_cast<std::size_t>(stack - lines.begin());
  const std::vector<Frame> stack_frames = read_stack(lines, at);
  const std::vector<Frame> frames = outer_frames(stack_frames);

  Failure failure{model::Cause::Crashed, "died of " + kind, "no rule was broken before that"};
  if (!frames.empty()) failure.subject += " in " + frames[0].function;
  failure.site = with_short_type_names(kind);
  if (!frames.empty())
    failure.site += " in " + without_scopes(source_frames(stack_frames)[0].function);
  failure.former_site = kind + (frames.empty() ? "" : " in " + frames[0].former_name);
  failure.detail = kind;
  for (std::size_t i = 0; i < std::min(frames.size(), kFramesInSignature); ++i)
    failure.detail += " < " + frames[i].function;
  if (const std::string panic = panic_in(log); !panic.empty())
    failure.detail = failure.site = panic;
  failure.log = log;
  return failure;
}

std::string readable_log(const std::string& log) {
  const std::vector<std::string_view> lines = lines_of(log);
  std::vector<std::string> kept;
  for (std::size_t at = 0; at < lines.size() && !lines[at].starts_with("SUMMARY: ");) {
    if (!is_frame(lines[at])) {
      if (!lines[at].empty() && !lines[at].starts_with("====="))
        kept.push_back(clipped(without_addresses(lines[at]), kLongestLogLine));
      ++at;
      continue;
    }
    const std::vector<Frame> frames = read_stack(lines, at);
    for (std::size_t i = 0; i < std::min(frames.size(), kFramesShown); ++i) {
      kept.push_back(fmt::format("    #{} {} {}", i, frames[i].function, frames[i].location));
    }
  }
  std::string text;
  for (std::size_t i = 0; i < kept.size(); ++i) {
    if (i < kFirstLinesShown || kept.size() - i <= kLastLinesShown) {
      text += kept[i] + "\n";
    } else if (i == kFirstLinesShown) {
      text += fmt::format("({} left out)\n", counted(kept.size() - i - kLastLinesShown, "line"));
    }
  }
  return printable(text);
}

std::string last_words(const std::string& log) {
  static constexpr std::array kSigns = {
      "panicked at", "panic:",  "assertion",           "assert failed",   "check failed",
      "fatal",       "what():", "unhandled exception", "terminate called"};
  const std::vector<std::string_view> lines = lines_of(log);
  std::string words;
  std::string_view last_line;
  for (std::size_t i = 0; i < lines.size() && !starts_report(lines[i]); ++i) {
    const std::string line = lower_case(std::string(lines[i]));
    if (!line.empty() && !line.starts_with("===") && !contains(line, "sanitizer:"))
      last_line = lines[i];
    // A backtrace's lines are indented, and name the functions that report a panic.
    const bool is_indented = line.starts_with("   ") || line.starts_with('\t');
    if (is_indented ||
        std::ranges::none_of(kSigns, [&](auto sign) { return contains(line, sign); }))
      continue;
    // The first is the cause, and the rest follow from it; C++ gives its message on a second line.
    if (!words.empty() && !contains(line, "what():")) break;
    words = lines[i].substr(lines[i].find_first_not_of(' '));
    if (words.ends_with(':') && i + 1 < lines.size()) words.append(" ").append(lines[i + 1]);
  }
  if (words.empty() && contains(log, "Sanitizer: ABRT")) words = last_line;
  return clipped(without_addresses(words), kLongestLogLine);
}

std::optional<BadAccess> bad_access(const std::string& log) {
  // "0x6030 is located 8 bytes inside of 48-byte region [0x6028,0x6058)"
  for (const std::string_view line : lines_of(log)) {
    if (!contains(line, " is located ") || !contains(line, " region [")) continue;
    const auto number = [](std::string_view text) {
      return static_cast<std::uintptr_t>(std::strtoull(std::string(text).c_str(), nullptr, 16));
    };
    const std::string_view block = after(line, " region [");
    return BadAccess{number(line), number(block), number(after(block, ","))};
  }
  return std::nullopt;
}

}  // namespace cyclecheck
