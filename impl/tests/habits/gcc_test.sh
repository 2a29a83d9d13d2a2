#!/usr/bin/env bash
# Builds the programs with g++, whose overloads and type names differ from clang's, and runs them
# under AddressSanitizer. Then checks that captures which cannot be traced do not compile.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
impl=$here/../..
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# As one file, the library compiles several times as fast.
for source in "$impl"/src/*.cpp; do printf '#include "%s"\n' "$source"; done >"$work/rcheap.cpp"
g++ -std=c++20 -fsanitize=address -I"$impl/include" "$work/rcheap.cpp" "$here"/*_test.cpp \
  -lgtest_main -lgtest -o "$work/habits"
"$work/habits" --gtest_brief=1

expect_refusal() {
  local errors
  if errors=$(g++ -std=c++20 -fsyntax-only -I"$impl/include" -x c++ - 2>&1 <<<"
      #include <rcheap/function.h>
      void use(rcheap::Heap& heap, rcheap::Value value, std::vector<rcheap::Value> values) {
        rcheap::Function<void()>(heap, $1);
      }"); then
    echo "compiles: $1" && exit 1
  fi
  grep -q "$2" <<<"$errors" || { echo "$errors" && exit 1; }
}
expect_refusal '[value] {}' 'cannot trace what a lambda captures'
expect_refusal '[](auto&) {}, values' 'cannot trace a container of handles'
