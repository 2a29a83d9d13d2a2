#include "support/signals.h"

#include <csignal>
#include <initializer_list>

namespace cyclecheck {
namespace {

volatile std::sig_atomic_t was_interrupted = 0;

}  // namespace

void catch_interrupts() {
  struct sigaction action {};
  action.sa_handler = [](int) { was_interrupted = 1; };
  // A closing terminal sends SIGHUP more than once, and under `nohup` it stays ignored.
  if (std::signal(SIGHUP, SIG_IGN) != SIG_IGN) sigaction(SIGHUP, &action, nullptr);
  action.sa_flags = static_cast<int>(SA_RESETHAND);
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
  // Not SIG_IGN, which other programs would inherit.
  for (const int number : {SIGXFSZ, SIGPIPE}) std::signal(number, [](int) {});
  std::signal(SIGCHLD, SIG_DFL);
  sigset_t none;
  sigemptyset(&none);
  sigprocmask(SIG_SETMASK, &none, nullptr);
}

bool interrupted() { return was_interrupted != 0; }

}  // namespace cyclecheck
