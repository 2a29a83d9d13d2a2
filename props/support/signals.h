// This process's signals.
#pragma once

namespace cyclecheck {

/// From now on SIGINT, SIGTERM and SIGHUP set interrupted(), and a second SIGINT or SIGTERM ends
/// the process. A write to a closed pipe or past the file size limit gives an error in place of a
/// signal, and children can be waited for even if the parent process ignored SIGCHLD.
void catch_interrupts();
bool interrupted();

}  // namespace cyclecheck
