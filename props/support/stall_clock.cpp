#include "support/stall_clock.h"

#include <unistd.h>

#include <algorithm>
#include <sstream>
#include <string>
#include <utility>

#include "support/files.h"

namespace cyclecheck {
namespace {

constexpr Seconds kSamplePeriod{0.04};
/// A longer gap between samples means that this process was held up too.
constexpr Seconds kLongestGap{0.5};
constexpr int kFieldsBeforeTimes = 10;  // in /proc/PID/stat, after the state

struct Activity {
  Seconds processor_time{0};
  bool is_asleep = true;
};

void add_activity(const std::string& process, Activity& activity) {
  const std::string stat = read_if_there("/proc/" + process + "/stat").value_or("");
  std::istringstream fields(stat.substr(stat.rfind(')') + 1));
  char state = 'S';
  fields >> state;
  if (state == 'R' || state == 'T' || state == 't') activity.is_asleep = false;
  double number = 0;
  for (int i = 0; i < kFieldsBeforeTimes + 4 && fields >> number; ++i) {
    if (i >= kFieldsBeforeTimes)
      activity.processor_time += Seconds(number / static_cast<double>(sysconf(_SC_CLK_TCK)));
  }
  std::istringstream children(
      read_if_there("/proc/" + process + "/task/" + process + "/children").value_or(""));
  for (std::string child; children >> child;) add_activity(child, activity);
}

}  // namespace

Seconds StallClock::read(pid_t process) {
  const Seconds gap = Clock::now() - sampled_;
  if (gap < kSamplePeriod) return total_;
  sampled_ = Clock::now();
  Activity activity;
  add_activity(std::to_string(process), activity);
  const Seconds before =
      std::exchange(processor_time_, activity.processor_time).value_or(activity.processor_time);
  const Seconds computed = std::clamp(activity.processor_time - before, Seconds(0), gap);
  total_ += activity.is_asleep ? std::min(gap, kLongestGap) : computed;
  return total_;
}

void wait_until_asleep(pid_t process) {
  constexpr int kMostLooks = 200;
  constexpr useconds_t kPause = 100;
  for (int looks = 0; looks < kMostLooks; ++looks, usleep(kPause)) {
    Activity activity;
    add_activity(std::to_string(process), activity);
    if (activity.is_asleep) return;
  }
}

}  // namespace cyclecheck
