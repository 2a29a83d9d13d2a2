// What the C++ versions of the programs share. README.md describes each program.
#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <fstream>
#include <string>
#include <string_view>

namespace programs {

using Number = std::int64_t;
using Seconds = std::chrono::duration<double>;

inline Number random_below(Number bound) {
  static Number state = 1;
  state = state * 48271 % 2147483647;
  return state % bound;
}

template <typename Vector>
auto& any_of(Vector& all) {
  return all[static_cast<std::size_t>(random_below(std::ssize(all)))];
}

inline Seconds longest_gap{};
/// For a system that has more to say about its pauses.
inline void (*note_gap)(Seconds gap) = nullptr;
inline void (*print_pauses)() = nullptr;

inline void tick() {
  static auto last = std::chrono::steady_clock::now();
  const auto now = std::chrono::steady_clock::now();
  longest_gap = std::max<Seconds>(longest_gap, now - last);
  if (note_gap != nullptr) note_gap(now - last);
  last = now;
}

inline void tick(Number turn) {
  if (turn % 64 == 0) tick();
}

/// Prints the answer, processor seconds, peak KiB and the longest pauses, and frees nothing more.
[[noreturn]] inline void finish(Number answer) {
  tick();
  const double seconds = static_cast<double>(std::clock()) / CLOCKS_PER_SEC;
  std::ifstream status("/proc/self/status");
  std::string word;
  while (status >> word && word != "VmHWM:") continue;
  status >> word;
  std::printf("%s %f %s %f", std::to_string(answer).c_str(), seconds, word.c_str(),
              longest_gap.count());
  if (print_pauses != nullptr) print_pauses();
  std::printf("\n");
  std::fflush(stdout);
  std::_Exit(0);
}

inline std::array<Number, 4> tree_sizes(Number values) {
  return {31, 511, values / 2048, values / 128};
}

inline std::string key_for(Number id) { return "key:" + std::to_string(id); }
inline std::string text_for(const std::string& key) {
  return "the text that the cache keeps for " + key;
}

/// A variable is the number of environments to go up. Rec is a Lambda that can see itself.
struct Code {
  enum Op { Constant, Variable, Add, If, Lambda, Rec, Call } op;
  Number number = 0;
  const Code* a = nullptr;
  const Code* b = nullptr;
  const Code* c = nullptr;
};

/// rec f(n) = if n then (x => x + seed)(f(n - 1)) else seed
inline const Code& script() {
  static const Code up0{Code::Variable, 0}, up1{Code::Variable, 1}, up2{Code::Variable, 2},
      up3{Code::Variable, 3}, minus_one{Code::Constant, -1}, sum{Code::Add, 0, &up0, &up3},
      adder{Code::Lambda, 0, &sum}, less{Code::Add, 0, &up0, &minus_one},
      again{Code::Call, 0, &up1, &less}, step{Code::Call, 0, &adder, &again},
      body{Code::If, 0, &up0, &step, &up2}, whole{Code::Rec, 0, &body};
  return whole;
}

/// Runs the program that the arguments name. `all` is in the order of `kNames`.
inline int run(int argc, char** argv, const std::array<void (*)(Number), 7>& all) {
  constexpr std::array<std::string_view, 7> kNames = {"trees", "document", "cache",   "interpreter",
                                                      "graph", "splay",    "versions"};
  const Number values = argc == 3 ? std::atoll(argv[2]) : 0;
  tick();
  for (std::size_t i = 0; i < all.size() && values >= 10'000; ++i) {
    if (kNames[i] == argv[1]) all[i](values);
  }
  std::fprintf(stderr, "usage: %s PROGRAM VALUES, with at least 10000 values\n", argv[0]);
  return 2;
}

}  // namespace programs
