// The libFuzzer target for the parser: any bytes are refused, or survive printing and parsing.
#include <cstdio>
#include <cstdlib>

#include "model/text.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  model::Sequence sequence;
  try {
    sequence = model::parse({reinterpret_cast<const char*>(data), size});
  } catch (const model::ParseError&) {
    return 0;
  }
  const std::string text = model::print(sequence);
  const model::Sequence again = model::parse(text);
  if (again != sequence || model::print(again) != text) {
    std::fprintf(stderr, "the round trip changed this:\n%s", text.c_str());
    std::abort();
  }
  return 0;
}
