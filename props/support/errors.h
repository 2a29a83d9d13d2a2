#pragma once

#include <stdexcept>

namespace cyclecheck {

enum ExitStatus : int {
  kAllHeld = 0,
  kRuleBroken = 1,
  kBadInput = 2,
  kEnvironmentLacks = 3,
  kInterrupted = 130,
};

/// Bad arguments or input.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The machine lacks a program, space or a permission.
class EnvironmentError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A wait was cut short by the time that its caller allowed.
class OutOfTime : public std::runtime_error {
 public:
  OutOfTime() : std::runtime_error("out of time") {}
};

/// SIGINT, SIGTERM or SIGHUP cut a wait short.
class Interrupted : public std::runtime_error {
 public:
  Interrupted() : std::runtime_error("interrupted") {}
};

}  // namespace cyclecheck
