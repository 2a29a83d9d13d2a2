// The heap as Graphviz pictures.
#pragma once

#include <deque>
#include <optional>
#include <string>

#include "profile/subject_type.h"
#include "support/files.h"
#include "support/text.h"

namespace cyclecheck {

struct Picture {
  std::uint32_t line;  // 0 during shutdown
  std::string caption;
  std::string graph;  // the statements of a digraph
};

struct Film {
  std::deque<Picture> pictures;  // the last ones, up to the failure or the end of shutdown
  std::size_t left_out = 0;      // earlier ones
  std::optional<Failure> failure;
};

/// Runs the sequence, and draws the heap after each statement and at the failure. A large heap is
/// drawn around the values that the failure is about.
Film film(const SubjectType& type, Seconds timeout, const SequenceFile& file);

/// A whole digraph; `title` is any text.
std::string to_dot(const Picture& picture, const std::string& title = {});
/// The state at the failure, or else after the last step, under the file's name and comments.
std::string export_dot(const Film& film, const SequenceFile& file);

}  // namespace cyclecheck
