// A file of definitions, such as a driver's kinds, of which a program takes only what it needs.
#pragma once

#include <string>
#include <string_view>

namespace cyclecheck {

/// The paragraphs of `library` that define a name which `program` uses, and in turn those that they
/// need, in their order. A paragraph starts at a line that follows a blank one and is not indented.
std::string paragraphs_for(std::string_view library, std::string_view program);

}  // namespace cyclecheck
