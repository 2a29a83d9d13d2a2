// What a host builds on rcheap for its own operations, weak callbacks and partial collections.
#pragma once

#include <functional>
#include <vector>

#include "cyclecheck/subject.h"
#include "rcheap/heap.h"

namespace cyclecheck {

/// Any name replays, so that a sequence written for another subject can be tried here.
inline constexpr const char* kBuiltinKinds =
    "holder Vector destructor weak; holder Map destructor weak; holder * destructor weak;"
    "sealed Box weak; sealed * weak;"
    "frame Coroutine weak always-destructs; frame * weak always-destructs;"
    "watcher Callback weak; watcher * weak;"
    "during Argument; during Loop; during *; collect Young; collect *";

/// Runs a `during` or a `resume` on the value that `read` finds. `store` does the assignment of a
/// `during`, and `self` is the subject's `this`.
void operate(const Statement& statement, Events& events,
             const std::function<const rcheap::Value&()>& read, const std::function<void()>& store,
             const rcheap::Value*& self);

/// rcheap has no generations, and doing more than was asked is safe.
void collect_young(rcheap::Heap& heap);

/// Weak callbacks, built on rcheap's Observer. Values are known by their identities, so nothing
/// here holds one.
class Watchers {
 public:
  void add(const void* watcher, const void* target) { watches_.push_back({watcher, target}); }
  void freed(const void* value);
  /// Forgets and returns a watcher whose target is freed; null if there is none.
  const void* take_due();

 private:
  struct Watch {
    const void* watcher;
    const void* target;
  };

  std::vector<Watch> watches_;
};

}  // namespace cyclecheck
