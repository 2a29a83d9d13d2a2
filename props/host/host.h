// A program that embeds rcheap, and makes whatever calls it is given.
#pragma once

#include <array>
#include <map>
#include <optional>
#include <stdexcept>
#include <vector>

#include "host/state.h"
#include "rcheap/heap.h"

namespace host {

/// The library did not do as its headers say.
class Mismatch : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

inline void require(bool holds, const char* otherwise) {
  if (!holds) throw Mismatch(otherwise);
}

struct Setup {
  std::size_t root_threshold = 1;
  bool pooled = true;
  bool ends_abandoned = false;
};

struct NativeNode {
  NativeNode() = default;
  NativeNode(const NativeNode&) = delete;
  NativeNode& operator=(const NativeNode&) = delete;
  /// As a close() method would, if it has kids.
  ~NativeNode() {
    if (!kids.empty()) const rcheap::Value last = std::move(field);
  }
  void trace(rcheap::Tracer& tracer) {
    tracer(field);
    for (rcheap::Field& kid : kids) tracer(kid);
  }

  rcheap::Field field;
  std::vector<rcheap::Field> kids;
};

/// Its members throw Mismatch.
class Host final : rcheap::Observer {
 public:
  explicit Host(const Setup& setup);
  ~Host() override;

  /// Makes the call, which must lead from `before` to `after`.
  void run(const Call& call, const State& before, const State& after);
  /// Lets go of everything, which collecting must then free.
  void finish();

 private:
  using Value = rcheap::Value;
  friend class Comparison;

  // host.cpp
  void created(const void* value, rcheap::Kind kind) noexcept override;
  void freed(const void* value) noexcept override;
  void destructor_started(const void* object) noexcept override;
  void destruct(Deed deed, const Value& self);
  void attempt(const Call& call, const State& before);
  void collect_all();

  // perform.cpp
  const Value& borrow(const Path& path);
  Value& handle(const Path& path);
  rcheap::Place place(const Path& path, bool is_sliced);
  Value plain_key(const Key& key);
  Value remember(Value made);
  template <typename Use>
  void with_source(const Source& source, Use use);
  template <typename Use>
  void with_key(const Call& call, Use use);
  template <typename Use>
  void with_handle(const Call& call, Use use);
  void perform(const Call& call, const State& before);
  void change_kids(const Call& call);
  void churn(Value& array, std::int64_t order);
  void link_typed(const Call& call);
  void advance(const State& before);

  // comparison.cpp
  /// Without adding a holder or a possible root, which would hide a leak.
  /// A write that fails may have separated its array, which changes no value.
  void compare(const State& state, bool may_have_separated = false);
  void check_dump(const Value& value);

  Setup setup_;
  int allocations_to_failure_ = 0;
  std::int64_t next_number_ = 0;                    // of the node that this call makes
  std::map<std::int64_t, const void*> identities_;  // by node
  std::map<const void*, bool> nodes_alive_;         // and whether a destructor is pending
  std::uint64_t resources_open_ = 0;
  std::uint64_t throws_ = 0;
  const char* problem_ = nullptr;  // seen where nothing can be thrown
  rcheap::Heap heap_;
  const rcheap::Class& plain_;
  const rcheap::Class& acyclic_;
  const rcheap::Class& native_;
  std::vector<const rcheap::Class*> mortals_;  // by Deed
  std::array<Value, kVariables> variables_;
  std::vector<Value> kept_;
  rcheap::Cursor cursor_;
  std::optional<rcheap::Heap::Pause> pause_;
};

}  // namespace host
