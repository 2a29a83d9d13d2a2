#include "isolate/crash.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>
#include <optional>

#include "support/process.h"

namespace cyclecheck {
namespace {

constexpr std::size_t kFramesInSignature = 3;
constexpr std::size_t kFramesShown = 6;
constexpr std::size_t kFramesRead = 12;
constexpr std::size_t kLinesShown = 60;
constexpr std::size_t kDigitsNearNull = 4;  // such an address is worth showing

struct Address {
  std::string module;
  std::string offset;
};

struct Frame {
  std::string function;
  std::string location;
};

bool contains(std::string_view text, std::string_view part) {
  return text.find(part) != std::string::npos;
}

std::string_view after(std::string_view text, std::string_view marker) {
  return text.substr(text.find(marker) + marker.size());
}

bool is_frame(std::string_view line) { return line.starts_with("    #"); }

/// Reads "    #3 0x55d0  (/path/to/module+0x1f2)", which may go on.
std::optional<Address> address_in(std::string_view line) {
  const std::size_t open = line.find("  (") + 2;
  const std::size_t plus = line.rfind("+0x");
  if (!contains(line, "  (") || plus == std::string::npos || open > plus) return std::nullopt;
  return Address{std::string(line.substr(open + 1, plus - open - 1)),
                 std::string(line.substr(plus + 1, line.find(')', plus) - plus - 1))};
}

std::string without_parameters(std::string_view function) {
  const std::string name =
      replaced(replaced(function, "(anonymous namespace)::", ""), "operator()", "operator");
  return name.substr(0, name.find('('));
}

/// The frames at each address, inlined ones first. Answers are kept, since each costs a process.
class Symbols {
 public:
  void learn(const std::vector<Address>& addresses) {
    std::map<std::string, std::vector<std::string>> unknown;
    for (const Address& address : addresses) {
      if (known_.try_emplace({address.module, address.offset}).second)
        unknown[address.module].push_back(address.offset);
    }
    for (const auto& [module, offsets] : unknown) ask(module, offsets);
  }

  std::vector<Frame> at(const Address& address) {
    const std::vector<Frame>& frames = known_[{address.module, address.offset}];
    if (!frames.empty() && frames[0].function != "??") return frames;
    return {{fs::path(address.module).filename().string() + "+" + address.offset, ""}};
  }

 private:
  void ask(const std::string& module, const std::vector<std::string>& offsets) {
    std::vector<std::string> command = {
        find_program("llvm-addr2line") ? "llvm-addr2line" : "addr2line", "-aCfi", "-e", module};
    command.insert(command.end(), offsets.begin(), offsets.end());
    const std::string output = run_program(command, "", Seconds(60)).output;
    const std::vector<std::string_view> lines = lines_of(output);
    std::size_t seen = 0;
    for (std::size_t i = 0; i + 1 < lines.size(); ++i) {
      if (lines[i].starts_with("0x")) {
        ++seen;
      } else if (seen != 0 && seen <= offsets.size()) {
        const std::string location = fs::path(lines[i + 1]).filename().string();
        known_[{module, offsets[seen - 1]}].push_back(
            {without_parameters(lines[i]), location.substr(0, location.find(' '))});
        ++i;
      }
    }
  }

  std::map<std::pair<std::string, std::string>, std::vector<Frame>> known_;  // by module and offset
};

/// Reads "    #3 0x55d0 in function(int) file:12:3", from a sanitizer that names frames itself.
Frame named_frame(std::string_view line) {
  const std::string_view rest = contains(line, " in ") ? after(line, " in ") : "??";
  const std::size_t space = std::min(rest.rfind(' '), rest.size());
  return {without_parameters(rest.substr(0, space)),
          fs::path(rest.substr(space)).filename().string()};
}

bool is_runtime(std::string_view line, const Frame& frame) {
  static constexpr std::array kPrefixes = {"__", "std::", "operator new", "operator delete",
                                           "posix_memalign"};
  static constexpr std::array kLibraries = {"/libc.so", "/libstdc++.so", "/libasan.so",
                                            "/libubsan.so", "/libgcc_s.so"};
  return frame.function == "free" || frame.function == "malloc" ||
         std::ranges::any_of(
             kPrefixes, [&](const char* prefix) { return frame.function.starts_with(prefix); }) ||
         std::ranges::any_of(kLibraries,
                             [&](const char* library) { return contains(line, library); });
}

/// Reads the stack that starts at `lines[at]`, and leaves `at` after it.
std::vector<Frame> read_stack(const std::vector<std::string_view>& lines, std::size_t& at) {
  static Symbols symbols;
  std::vector<std::string_view> stack;
  std::vector<Address> addresses;
  for (; at < lines.size() && is_frame(lines[at]); ++at) {
    if (stack.size() == kFramesRead) continue;
    stack.push_back(lines[at]);
    if (const std::optional<Address> address = address_in(lines[at])) addresses.push_back(*address);
  }
  symbols.learn(addresses);
  std::vector<Frame> frames;
  for (const std::string_view line : stack) {
    const std::optional<Address> address = address_in(line);
    for (const Frame& frame : address ? symbols.at(*address) : std::vector{named_frame(line)}) {
      if (frame.location.starts_with("lockstep.cpp") && !frames.empty())
        return frames;  // the runner's from here
      if (!is_runtime(line, frame)) frames.push_back(frame);
    }
  }
  return frames;
}

/// Leaves out the words with digits, since addresses and values change as a sequence shrinks.
std::string without_numbers(std::string_view text) {
  std::string kept;
  const std::string words = replaced(text, " ", "\n");
  for (const std::string_view word : lines_of(words)) {
    if (word.find_first_of("0123456789") == std::string::npos)
      kept.append(kept.empty() ? "" : " ").append(word);
  }
  return kept;
}

/// Without the process id and the addresses, so that one seed always gives one report.
std::string without_addresses(std::string_view line) {
  if (line.starts_with("==") && contains(line.substr(2), "==")) line = after(line.substr(2), "==");
  line = line.substr(0, std::min(line.find(" at pc "), line.find(" (pc ")));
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
    if (contains(line, "ERROR: ") && contains(line, "Sanitizer: ")) {
      const std::string_view rest = after(line, "Sanitizer: ");
      return without_numbers(rest.substr(0, std::min(rest.find(" on "), rest.find_first_of(":("))));
    }
  }
  return ending;
}

}  // namespace

Failure crash_failure(const std::string& log, const std::string& ending) {
  const std::vector<std::string_view> lines = lines_of(log);
  const std::string kind = kind_of_crash(lines, ending);
  std::size_t at = 0;
  while (at < lines.size() && !is_frame(lines[at])) ++at;
  const std::vector<Frame> frames = read_stack(lines, at);

  Failure failure{model::Rule::Crash, "died of " + kind, "no rule was broken before that"};
  if (!frames.empty()) failure.subject += " in " + frames[0].function;
  failure.detail = kind;
  for (std::size_t i = 0; i < std::min(frames.size(), kFramesInSignature); ++i)
    failure.detail += " < " + frames[i].function;
  failure.log = log;
  return failure;
}

std::string readable_log(const std::string& log) {
  const std::vector<std::string_view> lines = lines_of(log);
  std::vector<std::string> kept;
  for (std::size_t at = 0; at < lines.size() && !lines[at].starts_with("SUMMARY: ");) {
    if (!is_frame(lines[at])) {
      if (!lines[at].empty() && !lines[at].starts_with("====="))
        kept.push_back(without_addresses(lines[at]));
      ++at;
      continue;
    }
    const std::vector<Frame> frames = read_stack(lines, at);
    for (std::size_t i = 0; i < std::min(frames.size(), kFramesShown); ++i) {
      kept.push_back(fmt::format("    #{} {} {}", i, frames[i].function, frames[i].location));
    }
  }
  std::string text;
  for (std::size_t i = kept.size() - std::min(kept.size(), kLinesShown); i < kept.size(); ++i)
    text += kept[i] + "\n";
  return printable(text);
}

}  // namespace cyclecheck
