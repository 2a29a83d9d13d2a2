// A file of definitions, such as a driver's kinds, of which a program takes only what it needs.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace cyclecheck {

/// The paragraphs of `library` that define a name which `program` uses, and in turn those that they
/// need, in their order. A paragraph starts at a line that follows a blank one and is not indented.
std::string paragraphs_for(std::string_view library, std::string_view program);

/// The text of each file that a `kinds=FILE` among `options` names. Throws InputError.
std::vector<std::string> files_of_kinds(const std::vector<std::string>& options);
bool names_kinds(const std::string& option);

}  // namespace cyclecheck
