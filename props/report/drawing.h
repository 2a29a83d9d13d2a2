// One state of the heap in Graphviz's language.
#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "model/heap.h"

namespace cyclecheck {

/// A DOT string for any text. Graphviz refuses very long ones, so lines and their number are cut.
std::string dot_quoted(const std::string& text);

/// What a drawing shows beyond the heap itself. Values are named as in reports, which stays true
/// when ids are used again.
struct Annotations {
  std::vector<model::Id> focus = {};  // a large heap is drawn around these
  std::set<std::string> freed = {};   // since the last drawing
  std::set<std::string> marked = {};
  std::string mark = {};                                    // the words on those
  std::map<std::string, std::string> collector_notes = {};  // such as its colours
};

/// The statements of a digraph. `was_garbage` remembers from one drawing to the next, so that a
/// resurrection shows.
std::string draw(const model::Heap& heap, const Annotations& annotations,
                 std::set<std::string>& was_garbage);

}  // namespace cyclecheck
