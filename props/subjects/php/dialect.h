// The sequence language as PHP. It does what driver.php evaluates, in words that a person would
// use.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "model/heap.h"

namespace cyclecheck::php {

/// One statement, for the kinds of value that its paths meet.
struct Translation {
  std::string code;   // empty if PHP has nothing to do
  std::string guard;  // a condition under which the paths meet the same kinds
};

/// Nothing if the statement's paths or operands are such that it does nothing in `heap`.
std::optional<Translation> translate(const model::Heap& heap, const model::Statement& statement);
/// REQUIRES: the path can be followed in `heap`.
std::string expression(const model::Heap& heap, const model::Place& place);

std::string class_name(const model::Sequence& sequence, std::uint32_t routine);
std::string function_name(const model::Sequence& sequence, std::uint32_t routine);
std::string local_name(const model::Sequence& sequence, std::uint32_t local);
/// Such as "[1, 3]".
std::string list(const std::vector<std::uint32_t>& numbers);
/// `//` lines of any text.
std::string comment(std::string_view text, const std::string& indent = {});

}  // namespace cyclecheck::php
