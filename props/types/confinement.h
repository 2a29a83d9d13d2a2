// Keeps a stranger's code from doing harm by accident. It is no defence against code that means to.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "support/files.h"

namespace cyclecheck {

/// Runs `body` with `folder` as the current and the temporary one. Neither it nor any process that
/// it starts has a privilege, opens a socket, or changes a file outside `folder`. It warns of what
/// the kernel cannot refuse, and throws what `body` does.
void run_confined(const fs::path& folder, const std::function<void()>& body);

/// A seccomp program with which a process can start no other, and signal none. If the kernel
/// cannot confine its writes, it can make none.
std::vector<std::uint8_t> filter_against_processes();

}  // namespace cyclecheck
