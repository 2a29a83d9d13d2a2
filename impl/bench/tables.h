#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <vector>

#include "shapes.h"

namespace bench {

/// The median of each figure, by benchmark name.
using Medians = std::map<std::string, Sample>;

/// Such as "subjects/php/pairs/10000".
std::string benchmark_name(const char* side, const ShapeInfo& shape, std::size_t values);

/// Prints Markdown tables of whatever was run. False if the two sides did different work.
bool print_tables(const Medians& medians, const std::vector<std::size_t>& sizes);

}  // namespace bench
