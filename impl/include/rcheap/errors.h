#pragma once

#include <new>
#include <stdexcept>

namespace rcheap {

/// An allocation failed or would pass the memory limit. The operation changed no value.
class OutOfMemory : public std::bad_alloc {
 public:
  explicit OutOfMemory(const char* cause) noexcept : cause_(cause) {}
  const char* what() const noexcept override { return cause_; }

 private:
  const char* cause_;
};

/// A value has as many holders as its count can number. The operation changed no value.
class CountOverflow : public std::overflow_error {
 public:
  CountOverflow() : std::overflow_error("rcheap: a value already has 2147483647 holders") {}
};

/// The host passed a value of the wrong kind or heap, or a key that the class does not declare.
class UsageError : public std::logic_error {
 public:
  using std::logic_error::logic_error;
};

}  // namespace rcheap
