#include "report/junit.h"

#include <fmt/core.h>

#include <algorithm>

namespace cyclecheck {

std::string junit_xml(const std::string& suite, const std::vector<TestCase>& cases) {
  using enum TestCase::Outcome;
  std::string body;
  Seconds total{0};
  for (const TestCase& test : cases) {
    total += test.time;
    body += fmt::format(R"(    <testcase classname="{}" name="{}" time="{:.3f}">)",
                        xml_escaped(suite), xml_escaped(test.name), test.time.count());
    const char* const element = test.outcome == Failed    ? "failure"
                                : test.outcome == Skipped ? "skipped"
                                                          : "system-out";
    const std::string message =
        test.outcome == Passed ? "" : " message=\"" + xml_escaped(test.message) + "\"";
    if (test.outcome != Passed || !test.details.empty()) {
      body += fmt::format("<{0}{1}>{2}</{0}>", element, message, xml_escaped(test.details));
    }
    body += "</testcase>\n";
  }
  return fmt::format(
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n"
      "  <testsuite name=\"{}\" tests=\"{}\" failures=\"{}\" errors=\"0\" skipped=\"{}\" "
      "time=\"{:.3f}\">\n"
      "{}  </testsuite>\n</testsuites>\n",
      xml_escaped(suite), cases.size(), std::ranges::count(cases, Failed, &TestCase::outcome),
      std::ranges::count(cases, Skipped, &TestCase::outcome), total.count(), body);
}

}  // namespace cyclecheck
