// The stacks in a sanitizer's report, in words.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace cyclecheck {

struct Frame {
  std::string function;  // with its scopes, and without parameters or template arguments
  std::string location;
  bool is_inlined = false;       // into the next frame
  bool is_lambda = false;        // `function` may then be the one around it
  std::string former_name = {};  // under which release 1.1 accepted a crash here
};

bool is_frame(std::string_view line);
/// Reads the stack that starts at `lines[at]`, and leaves `at` after it. Only the subject's frames
/// are given, innermost first.
std::vector<Frame> read_stack(const std::vector<std::string_view>& lines, std::size_t& at);

/// "FILE:LINE" for each address in the program or library, or "" if that is not known. For inlined
/// code it is the innermost line in the file of the function that has the address.
std::vector<std::string> source_lines(const std::string& object,
                                      const std::vector<std::string>& addresses);

}  // namespace cyclecheck
