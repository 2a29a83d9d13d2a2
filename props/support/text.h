// Users' text, made safe for each place it is shown.
#pragma once

#include <chrono>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace cyclecheck {

using Clock = std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;

/// Valid UTF-8 with no control characters but tab and line feed; the rest becomes U+FFFD.
std::string printable(std::string_view text);
/// Printable, and plain text in XML and HTML, attributes included.
std::string xml_escaped(std::string_view text);
/// Whether a shell reads the text as it is, bare or inside either kind of quotes.
bool is_shell_safe(std::string_view text);
/// One printable word for a POSIX shell.
std::string shell_quoted(std::string_view text);
/// Printable, and cut to about `bytes` with "..." if it is longer.
std::string clipped(std::string_view text, std::size_t bytes);

inline bool contains(std::string_view text, std::string_view part) {
  return text.find(part) != std::string_view::npos;
}
/// A letter, a digit or an underscore.
bool is_in_name(char c);
/// What follows the first `marker`; empty if there is none.
std::string_view after(std::string_view text, std::string_view marker);
/// Such as "a, b, c".
std::string joined(const std::vector<std::string>& items, std::string_view separator = ", ");
std::string lower_case(std::string text);
std::string replaced(std::string_view text, std::string_view from, std::string_view to);
std::vector<std::string_view> lines_of(std::string_view text);
/// Each line with `prefix` before it and a line feed after.
std::string indented(std::string_view text, std::string_view prefix);
/// Such as "1,234,567".
std::string grouped(std::uint64_t number);
/// Such as "1 file" or "2,000 files".
std::string counted(std::uint64_t number, std::string_view noun);
/// Sixteen hexadecimal digits that are the same on every machine.
std::string fingerprint(std::string_view text);

/// Reads "90", "1.5s", "30m", "8h", "1h30m" and the like. Throws InputError.
Seconds parse_duration(std::string_view text);
/// Such as "4.2s", "3m05s" or "8h00m".
std::string format_duration(Seconds duration);

/// Aligns rows in columns: the first `text_columns` to the left, and the rest to the right.
std::string table(const std::vector<std::vector<std::string>>& rows, std::size_t text_columns = 1);

}  // namespace cyclecheck
