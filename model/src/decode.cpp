#include <algorithm>

#include "model/text.h"

namespace model {
namespace {

void append_utf8(std::string& text, char32_t code) {
  const auto put = [&](char32_t byte) { text.push_back(static_cast<char>(byte)); };
  if (code < 0x80) return put(code);
  const int continuations = code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  put((0xff80U >> continuations) | (code >> (6 * continuations)));
  for (int i = continuations - 1; i >= 0; --i) put(0x80 | ((code >> (6 * i)) & 0x3f));
}

/// What is not valid UTF-16 becomes U+FFFD, which only a comment may hold.
std::string from_utf16(std::string_view bytes, bool big_endian) {
  constexpr char32_t kReplacement = 0xfffd;
  const auto unit = [&](std::size_t at) -> char32_t {
    if (at + 1 >= bytes.size()) return kReplacement;
    const char32_t first = static_cast<unsigned char>(bytes[at]);
    const char32_t second = static_cast<unsigned char>(bytes[at + 1]);
    return big_endian ? first << 8 | second : second << 8 | first;
  };
  std::string text;
  for (std::size_t at = 0; at < bytes.size(); at += 2) {
    char32_t code = unit(at);
    if ((code & 0xfc00) == 0xd800 && (unit(at + 2) & 0xfc00) == 0xdc00) {
      code = 0x10000 + ((code & 0x3ff) << 10 | (unit(at + 2) & 0x3ff));
      at += 2;
    }
    append_utf8(text, (code & 0xfffff800) == 0xd800 ? kReplacement : code);
  }
  return text;
}

std::string with_plain_line_ends(std::string_view text) {
  std::string plain;
  plain.reserve(text.size());
  char previous = 0;
  for (const char c : text) {
    if (c != '\n' || previous != '\r') plain.push_back(c == '\r' ? '\n' : c);
    previous = c;
  }
  return plain;
}

}  // namespace

void refuse_wide_encoding(std::string_view bytes) {
  using namespace std::string_view_literals;
  const bool has_mark = bytes.starts_with("\xff\xfe") || bytes.starts_with("\xfe\xff");
  const std::string_view start = bytes.substr(0, 4);
  const auto zeros = std::ranges::count(start, '\0');
  if (start == "\xff\xfe\0\0"sv || start == "\0\0\xfe\xff"sv || zeros == 3)
    throw ParseError(1, 1, "the file is UTF-32, which is not read; save it as UTF-8");
  if (!has_mark && zeros == 2 && start.size() == 4 && (start[0] == 0) == (start[2] == 0))
    throw ParseError(1, 1, "the file is UTF-16 with no byte-order mark; save it as UTF-8");
}

std::string decode(std::string_view bytes) {
  if (bytes.size() > kMaxFileBytes) throw ParseError(1, 1, "the file is over the limit of 16 MiB");
  if (bytes.starts_with("\xff\xfe") || bytes.starts_with("\xfe\xff")) {
    return with_plain_line_ends(from_utf16(bytes.substr(2), bytes[0] == '\xfe'));
  }
  if (bytes.starts_with("\xef\xbb\xbf")) bytes.remove_prefix(3);
  return with_plain_line_ends(bytes);
}

}  // namespace model
