// What a host builds on rcheap for its own operations, weak callbacks and partial collections.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <utility>

#include "cyclecheck/subject.h"
#include "rcheap/heap.h"

namespace cyclecheck {

/// Any name replays, so that a sequence written for another subject can be tried here.
inline constexpr const char* kBuiltinKinds =
    "holder Vector destructor weak; holder Map destructor weak;"
    "holder Closures destructor weak; holder * destructor weak;"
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
  void add(const void* watcher, const void* target);
  void freed(const void* value);
  /// Forgets and returns the oldest watcher whose target is freed; null if there is none.
  const void* take_due();

 private:
  /// A watcher's target, which is null once it is freed, and the number of its turn.
  using Watch = std::pair<const void*, std::uint64_t>;

  // Trees, since a vector or a hash table would keep its memory once it is empty.
  std::map<Watch, const void*> watchers_;
  std::map<const void*, Watch> watches_;  // by watcher
  std::uint64_t added_ = 0;
};

}  // namespace cyclecheck
