#pragma once

#include <array>
#include <cstdint>
#include <string>

#include "lockstep/listener.h"

namespace cyclecheck {

/// Where the latest values were made and freed. It lives in shared memory, so that the address in
/// a sanitizer's report can be given the name of a value after the worker has died.
class Whereabouts {
 public:
  void clear() { count_ = 0; }
  /// Takes in an Event::Created or Event::Freed.
  void note(const Scene& scene, Event event, model::Value value);
  /// Names in `crash` the value that its log's address belongs to, if there is one.
  void explain(Failure& crash) const;

 private:
  struct Entry {
    std::uintptr_t address;
    model::Kind kind;
    bool is_freed;
    std::uint32_t number;
    std::uint32_t line;  // 0 in shutdown, and in a sequence that was never text
  };

  std::uint64_t count_ = 0;
  std::array<Entry, 4096> ring_;
};

}  // namespace cyclecheck
