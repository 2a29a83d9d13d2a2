#pragma once

#include <string>
#include <vector>

#include "subjects/known/known_bug.h"
#include "support/text.h"

namespace cyclecheck {

/// The bugs whose reproducers print FAULT or crash, when `command` is given each as a file with
/// this extension. One that does neither within `limit` is not among them.
std::vector<const KnownBug*> bugs_that_show(const std::vector<KnownBug>& bugs,
                                            const std::vector<std::string>& command,
                                            const std::string& extension, Seconds limit);

}  // namespace cyclecheck
