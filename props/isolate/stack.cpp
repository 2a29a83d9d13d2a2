#include "isolate/stack.h"

#include <algorithm>
#include <array>
#include <map>
#include <optional>

#include "support/process.h"

namespace cyclecheck {
namespace {

constexpr std::size_t kFramesRead = 12;

struct Address {
  std::string module;
  std::string offset;
};

/// Reads "    #3 0x55d0  (/path/to/module+0x1f2)", which may go on.
std::optional<Address> address_in(std::string_view line) {
  const std::size_t open = line.find("  (") + 2;
  const std::size_t plus = line.rfind("+0x");
  if (!contains(line, "  (") || plus == std::string::npos || open > plus) return std::nullopt;
  return Address{std::string(line.substr(open + 1, plus - open - 1)),
                 std::string(line.substr(plus + 1, line.find(')', plus) - plus - 1))};
}

/// "void ns::walk<int>(char)::$_0::operator()() const" gives "ns::walk".
std::string plain_name(std::string_view function) {
  std::string name;
  int depth = 0;
  for (const char c :
       replaced(replaced(function, "(anonymous namespace)::", ""), "[abi:cxx11]", "")) {
    const bool in_operator = contains(name, "operator");
    if (depth == 0 && c == '(') break;
    if (!in_operator && (c == '<' || c == '>')) {
      depth += c == '<' ? 1 : -1;
    } else if (depth == 0 && c == ' ' && !in_operator) {
      name.clear();  // that was the type of the result
    } else if (depth == 0) {
      name += c;
    }
  }
  return name.ends_with("operator") ? name + "()" : name;
}

/// "_$LT$cc..Node$u20$as$u20$cc..Trace$GT$::trace::h0123456789abcdef" gives "cc::Node::trace", as
/// does the demangled "<cc::Node as cc::Trace>::trace". Any other name stays as it is.
std::string without_rust_mangling(std::string name) {
  constexpr std::size_t kHashDigits = 16;
  const std::size_t hash = name.rfind("::h");
  if (hash != std::string::npos && std::min(name.find_first_not_of("0123456789abcdef", hash + 3),
                                            name.size()) == hash + 3 + kHashDigits) {
    name.resize(hash);
    for (const auto& [code, text] : {std::pair("_$", "$"),
                                     {"$LT$", "<"},
                                     {"$GT$", ">"},
                                     {"$u20$", " "},
                                     {"$u7b$", "{"},
                                     {"$u7d$", "}"},
                                     {"$RF$", "&"},
                                     {"..", "::"}})
      name = replaced(name, code, text);
  }
  const std::size_t end = name.find(">::", name.rfind(" as ") + 1);
  if (!name.starts_with('<') || end == std::string::npos) return name;
  return name.substr(1, name.find_first_of("<> ", 1) - 1) + name.substr(end + 1);
}

/// An inlined function may have no scopes in its name, so the standard library's get theirs here.
Frame frame_of(std::string_view function, std::string_view path) {
  std::string name = plain_name(without_rust_mangling(std::string(function)));
  const bool is_standard = contains(path, "/include/c++/") || path.starts_with("/rustc/");
  if (is_standard && !name.starts_with("std::")) name.insert(0, "std::");
  const bool is_lambda = contains(function, "operator()") || contains(name, "{closure") ||
                         function.ends_with("__invoke");
  return {name, fs::path(path).filename().string(), false, is_lambda, plain_name(function)};
}

struct Symbol {
  std::string function;
  std::string location;
};

/// For each offset, the functions there, inlined ones first.
std::vector<std::vector<Symbol>> symbols_at(const std::string& module,
                                            const std::vector<std::string>& offsets) {
  std::vector<std::vector<Symbol>> symbols(offsets.size());
  if (offsets.empty()) return symbols;
  const char* const program = find_program("llvm-addr2line") ? "llvm-addr2line" : "addr2line";
  const std::string output =
      run_program({program, "-aCfi", "-e", module}, joined(offsets, "\n") + "\n", Seconds(60))
          .output;
  const std::vector<std::string_view> lines = lines_of(output);
  std::size_t seen = 0;
  for (std::size_t i = 0; i + 1 < lines.size(); ++i) {
    if (lines[i].starts_with("0x")) {
      ++seen;
    } else if (seen != 0 && seen <= offsets.size()) {
      const std::string_view location = lines[i + 1].substr(0, lines[i + 1].find(" (discrim"));
      symbols[seen - 1].push_back({std::string(lines[i++]), std::string(location)});
    }
  }
  return symbols;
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
    const std::vector<std::vector<Symbol>> answers = symbols_at(module, offsets);
    for (std::size_t i = 0; i < offsets.size(); ++i) {
      std::vector<Frame>& frames = known_[{module, offsets[i]}];
      for (const Symbol& symbol : answers[i]) {
        if (!frames.empty()) frames.back().is_inlined = true;
        frames.push_back(frame_of(symbol.function, symbol.location));
      }
    }
  }

  std::map<std::pair<std::string, std::string>, std::vector<Frame>> known_;  // by module and offset
};

/// Reads "    #3 0x55d0 in function(int) file:12:3", from a sanitizer that names frames itself.
Frame named_frame(std::string_view line) {
  const std::string_view rest = contains(line, " in ") ? after(line, " in ") : "??";
  const std::size_t space = std::min(rest.rfind(' '), rest.size());
  return frame_of(rest.substr(0, space), rest.substr(std::min(space + 1, rest.size())));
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

}  // namespace

bool is_frame(std::string_view line) { return line.starts_with("    #") && contains(line, " 0x"); }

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
      if (frame.location.starts_with("run.cpp") && contains(frame.function, "cyclecheck::") &&
          !frames.empty())
        return frames;  // the runner's from here
      if (!is_runtime(line, frame)) frames.push_back(frame);
    }
  }
  return frames;
}

std::vector<std::string> source_lines(const std::string& object,
                                      const std::vector<std::string>& addresses) {
  const auto file_of = [](const Symbol& symbol) {
    return symbol.location.substr(0, symbol.location.rfind(':'));
  };
  std::vector<std::string> lines;
  for (const std::vector<Symbol>& symbols : symbols_at(object, addresses)) {
    lines.push_back(symbols.empty()
                        ? ""
                        : std::ranges::find(symbols, file_of(symbols.back()), file_of)->location);
  }
  return lines;
}

}  // namespace cyclecheck
