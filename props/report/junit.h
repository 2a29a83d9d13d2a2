#pragma once

#include <string>
#include <vector>

#include "support/text.h"

namespace cyclecheck {

struct TestCase {
  enum class Outcome { Passed, Failed, Skipped };
  std::string name;
  Seconds time;
  Outcome outcome = Outcome::Passed;
  std::string message = {};  // one line
  std::string details = {};
};

std::string junit_xml(const std::string& suite, const std::vector<TestCase>& cases);

}  // namespace cyclecheck
