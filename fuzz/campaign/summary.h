#pragma once

#include <string>

#include "campaign/folder.h"

namespace cyclecheck {

std::string summary_text(const Folder& folder);
/// Writes summary.txt, summary.json and index.html.
void write_summaries(const Folder& folder);

}  // namespace cyclecheck
