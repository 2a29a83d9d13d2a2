#include "report/gtest.h"

#include <fmt/format.h>

#include "model/text.h"
#include "support/text.h"

namespace cyclecheck {
namespace {

/// A C++ string literal of ASCII only, with no trigraph.
std::string literal(std::string_view text) {
  std::string result = "\"";
  for (const char c : text) {
    const auto byte = static_cast<unsigned char>(c);
    if (c == '\n') {
      result += "\\n";
    } else if (byte < 0x20 || byte > 0x7e) {
      result += fmt::format("\\{:03o}", byte);
    } else {
      if (c == '"' || c == '\\' || c == '?') result += '\\';
      result += c;
    }
  }
  return result + '"';
}

/// "live-freed 2.seq" gives "LiveFreed2".
std::string test_name(const std::string& file_name) {
  std::string name;
  bool starts_word = true;
  for (const char c : fs::path(file_name).stem().string()) {
    const auto byte = static_cast<unsigned char>(c);
    if (std::isalnum(byte) != 0) name += starts_word ? static_cast<char>(std::toupper(byte)) : c;
    starts_word = std::isalnum(byte) == 0;
  }
  return name.empty() ? "Sequence" : name;
}

}  // namespace

std::string export_gtest(const SequenceFile& file, const Target& target, const Judging& judging) {
  std::string lines;
  // A NUL in a comment would end the literal.
  const std::string text = replaced(model::decode(file.bytes), {"\0", 1}, " ");
  for (const std::string_view line : lines_of(text))
    lines += "\n      " + literal(std::string(line) + "\n");
  std::string settings;
  if (!target.interpreter.empty())
    settings += "  target.interpreter = " + literal(target.interpreter) + ";\n";
  if (!target.profile.empty()) settings += "  target.profile = " + literal(target.profile) + ";\n";
  for (const std::string& option : target.options)
    settings += "  target.options.push_back(" + literal(option) + ");\n";
  return fmt::format(
      "// Link with cyclecheck::harness and GTest::gtest_main.\n"
      "#include <cyclecheck/harness.h>\n"
      "#include <gtest/gtest.h>\n\n"
      "TEST(Cyclecheck, {}) {{\n"
      "  SCOPED_TRACE({});\n"
      "  const char* const sequence ={};\n"
      "  cyclecheck::Target target;\n"
      "  target.subject = {};\n{}"
      "  const cyclecheck::Judging judging{{.strict = {}, .timeout_seconds = {}}};\n"
      "  const cyclecheck::Outcome outcome = cyclecheck::replay(sequence, target, judging);\n"
      "  EXPECT_TRUE(outcome.held) << outcome.report;\n"
      "}}\n",
      test_name(file.name), literal(file.name), lines.empty() ? " \"\"" : lines,
      literal(target.subject), settings, judging.strict, judging.timeout_seconds);
}

}  // namespace cyclecheck
