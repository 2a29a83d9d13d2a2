#pragma once

#include <string>

#include "report/pictures.h"

namespace cyclecheck {

/// A whole page with the common style. `title` is any text; `body` is HTML.
std::string html_page(const std::string& title, const std::string& body);

/// One offline page that steps through the film. Throws EnvironmentError without Graphviz.
std::string export_html(const Film& film, const SequenceFile& file, const std::string& subject_name,
                        const std::string& replay_command);

}  // namespace cyclecheck
