// A driver with a use after free in its first statement.
#include <cstdlib>
#include <iostream>
#include <string>

__attribute__((noinline)) static int read_after_free() {
  char* const volatile block = static_cast<char*>(std::calloc(8, 1));
  std::free(block);
  return block[0];
}

int main() {
  for (std::string line; std::getline(std::cin, line);) {
    if (line.starts_with("object")) return read_after_free();
    std::cout << (line.starts_with("hello") ? "driver 1\n" : "") << "done" << std::endl;
  }
}
