#include <fmt/format.h>

#include <cstdio>
#include <cstdlib>
#include <sstream>
#include <stdexcept>

#include "shapes.h"

namespace bench {
namespace {

/// The script's path goes through the environment, so that the shell takes it as one word.
std::string run_php(const std::string& arguments) {
  setenv("RCHEAP_SHAPES", SHAPES_SCRIPT, 1);
  std::FILE* const pipe = popen(("php -n -d memory_limit=-1 " + arguments).c_str(), "r");
  std::string output;
  for (int c = 0; pipe != nullptr && (c = std::fgetc(pipe)) != EOF;) output += static_cast<char>(c);
  if (pipe == nullptr || pclose(pipe) != 0) {
    throw std::runtime_error("php failed; it is in the Debian package php-cli\n" + output);
  }
  return output;
}

std::vector<Sample> run_script(const ShapeInfo& shape, std::size_t values,
                               const std::string& mode) {
  std::istringstream lines(
      run_php(fmt::format("\"$RCHEAP_SHAPES\" {} {} {}", shape.name, values, mode)));
  std::vector<Sample> samples;
  for (Sample s; lines >> s.seconds >> s.freed >> s.roots >> s.bytes >> s.longest_pause;)
    samples.push_back(s);
  if (samples.empty()) throw std::runtime_error("php printed no sample: " + lines.str());
  return samples;
}

}  // namespace

std::vector<Sample> sample_php(const ShapeInfo& shape, std::size_t values, int count) {
  if (shape.shape < Shape::Growing) return run_script(shape, values, fmt::format("heap {}", count));
  std::vector<Sample> samples(static_cast<std::size_t>(count));
  for (Sample& sample : samples) {
    sample = run_script(shape, values, "on")[0];
    sample.seconds -= run_script(shape, values, "off")[0].seconds;
  }
  return samples;
}

std::string php_version() { return run_php("-r 'echo PHP_VERSION;'"); }

}  // namespace bench
