#include "support/progress.h"

#include <sys/ioctl.h>
#include <unistd.h>

#include <cstdio>
#include <utility>

namespace cyclecheck {

Progress::Progress() : on_terminal_(isatty(STDERR_FILENO) != 0), last_(Clock::now()) {}

void Progress::update(const std::function<std::string()>& text) {
  if (!on_terminal_ || Clock::now() - last_ < Seconds(0.1)) return;
  last_ = Clock::now();
  winsize window{};
  ioctl(STDERR_FILENO, TIOCGWINSZ, &window);
  const std::size_t width =
      window.ws_col > 1 ? window.ws_col - 1U : 79;  // a wrapped line would stay
  std::fflush(stdout);
  std::fprintf(stderr, "\r%s\033[K", text().substr(0, width).c_str());
  shown_ = true;
}

void Progress::clear() {
  if (std::exchange(shown_, false)) std::fputs("\r\033[K", stderr);
}

}  // namespace cyclecheck
