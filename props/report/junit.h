#pragma once

#include <string>
#include <utility>
#include <vector>

#include "support/text.h"

namespace cyclecheck {

struct TestCase {
  /// An Error is the machine's or the user's, and a failure the subject's.
  enum class Outcome { Passed, Failed, Skipped, Error };
  std::string name;
  Seconds time;
  Outcome outcome = Outcome::Passed;
  std::string message = {};  // one line
  std::string details = {};
};

struct TestSuite {
  std::string name;
  std::vector<std::pair<std::string, std::string>> properties = {};
  std::vector<TestCase> cases = {};
  std::vector<std::string> warnings = {};
};

std::string junit_xml(const TestSuite& suite);

}  // namespace cyclecheck
