// A program that embeds rcheap, and makes whatever calls it is given.
#pragma once

#include <array>
#include <map>
#include <optional>
#include <vector>

#include "host/mismatch.h"
#include "host/observer_check.h"
#include "host/state.h"

namespace host {

struct Setup {
  std::size_t root_threshold = 1;
  bool pooled = true;
  bool ends_abandoned = false;
  bool ends_uncollected = false;     // the garbage is left to ~Heap
  bool ends_before_handles = false;  // the variables outlive the heap
  std::size_t breach = 0;            // from 1: one to try at the end
  std::size_t rig_size = 0;  // from 1: the size at which the checks of rig.h follow the case
  std::size_t slice_work = 0;
};

struct NativeNode {
  NativeNode() { ++alive; }
  NativeNode(const NativeNode&) = delete;
  NativeNode& operator=(const NativeNode&) = delete;
  /// As a close() method would, if it has kids.
  ~NativeNode() {
    --alive;
    if (!kids.empty()) const rcheap::Value last = std::move(field);
  }
  void trace(rcheap::Tracer& tracer) {
    tracer(field);
    for (rcheap::Field& kid : kids) tracer(kid);
  }

  static inline std::int64_t alive = 0;
  rcheap::Field field;
  std::vector<rcheap::Field> kids;
};

/// Throws Mismatch unless dump() shows `value` as its header says.
void check_dump(const rcheap::Value& value);

inline constexpr std::size_t kBreaches = 8;
/// Breaks a contract in a copy of the process, and throws Mismatch unless the heap aborts it.
void check_breach(rcheap::Heap& heap, std::size_t number);

/// These throw Mismatch unless the heap refuses holder 2^31, and check() sees a write to a block
/// that is free.
void check_count_limit(bool pooled);
void check_free_list();

/// Its members throw Mismatch.
class Host {
 public:
  explicit Host(const Setup& setup);
  Host(const Host&) = delete;
  Host& operator=(const Host&) = delete;
  ~Host();

  /// Makes the call, which must lead from `before` to `after`.
  void run(const Call& call, const State& before, const State& after);
  /// Lets go of everything, which collecting or destroying the heap must then free.
  void finish();

 private:
  using Value = rcheap::Value;
  friend class Comparison;

  // host.cpp
  void destruct(Deed deed, const Value& self);
  void attempt(const Call& call, const State& before);
  void collect_all();
  void check_exceptions();
  void end_the_heap();
  void outlive_the_heap();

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
  void link_typed(const Call& call);
  void advance(const State& before);
  void check_equality(const Call& call, const State& before);

  // costs.cpp
  void churn(Value& array, std::int64_t order);
  void reserve_and_push(Value& array, std::int64_t members);
  void append_to_copy(const Value& string);
  void trim();
  void check_shortage();

  // misuse.cpp
  void misuse(const Value& value);

  // damage.cpp
  /// Heap::check() must name each kind of damage to this value.
  void damage(const Value& value);

  // comparison.cpp
  /// Without adding a holder or a possible root, which would hide a leak.
  /// A write that fails may have separated its array, which changes no value.
  void compare(const State& state, bool may_have_separated = false);

  Setup setup_;
  std::uint64_t allocations_ = 0;
  int allocations_to_failure_ = 0;
  bool is_at_the_limit_ = false;
  std::int64_t next_number_ = 0;                    // of the node that this call makes
  std::map<std::int64_t, const void*> identities_;  // by node
  std::uint64_t resources_open_ = 0;
  std::uint64_t throws_ = 0;
  std::uint64_t throws_taken_ = 0;
  std::string warning_;  // the latest
  ObserverCheck observer_;
  std::optional<rcheap::Heap> owned_heap_;
  rcheap::Heap& heap_ = *owned_heap_;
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
