#pragma once

#include <stdexcept>

namespace host {

/// The library did not do as its headers say.
class Mismatch : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

inline void require(bool holds, const char* otherwise) {
  if (!holds) throw Mismatch(otherwise);
}

}  // namespace host
