#include "report/junit.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>

namespace cyclecheck {

std::string junit_xml(const TestSuite& suite) {
  using enum TestCase::Outcome;
  static constexpr std::array kElements = {"system-out", "failure", "skipped", "error"};
  std::string body = "    <properties>\n";
  for (const auto& [name, value] : suite.properties) {
    body += fmt::format("      <property name=\"{}\" value=\"{}\"/>\n", xml_escaped(name),
                        xml_escaped(value));
  }
  body += "    </properties>\n";
  Seconds total{0};
  for (const TestCase& test : suite.cases) {
    total += test.time;
    body += fmt::format(R"(    <testcase classname="{}" name="{}" time="{:.3f}">)",
                        xml_escaped(suite.name), xml_escaped(test.name), test.time.count());
    const std::string message =
        test.outcome == Passed ? "" : " message=\"" + xml_escaped(test.message) + "\"";
    if (test.outcome != Passed || !test.details.empty()) {
      body += fmt::format("<{0}{1}>{2}</{0}>", kElements[static_cast<std::size_t>(test.outcome)],
                          message, xml_escaped(test.details));
    }
    body += "</testcase>\n";
  }
  if (!suite.warnings.empty()) {
    body += fmt::format("    <system-err>warning: {}\n</system-err>\n",
                        xml_escaped(joined(suite.warnings, "\nwarning: ")));
  }
  const auto count = [&](TestCase::Outcome outcome) {
    return std::ranges::count(suite.cases, outcome, &TestCase::outcome);
  };
  return fmt::format(
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n"
      "  <testsuite name=\"{}\" tests=\"{}\" failures=\"{}\" errors=\"{}\" skipped=\"{}\" "
      "time=\"{:.3f}\">\n"
      "{}  </testsuite>\n</testsuites>\n",
      xml_escaped(suite.name), suite.cases.size(), count(Failed), count(Error), count(Skipped),
      total.count(), body);
}

}  // namespace cyclecheck
