// The host's life: its destructors, its failed allocations, and what it expects to be freed.
#include "host/host.h"

#include <algorithm>

namespace host {
namespace {

using rcheap::Kind;
using rcheap::Value;

constexpr std::size_t kMemoryLimit = std::size_t{1} << 20;
constexpr std::size_t kSmallestBallast = 520;  // too large for a slab

struct Thrown {
  std::uint64_t serial;
};

/// Strings that take all the memory that is left.
std::vector<Value> ballast_for(rcheap::Heap& heap) {
  static const std::string kText(kMemoryLimit / 2, 'x');
  std::vector<Value> ballast;
  for (std::size_t bytes = kText.size(); bytes >= kSmallestBallast / 2;) {
    const std::size_t room = kMemoryLimit - heap.statistics().bytes;
    try {
      if (bytes > room) throw rcheap::OutOfMemory("");
      ballast.push_back(heap.string({kText.data(), std::max(bytes, kSmallestBallast)}));
    } catch (const rcheap::OutOfMemory&) {
      bytes = std::min(bytes / 2, room - room / 16);
    }
  }
  require(heap.statistics().bytes <= kMemoryLimit, "the heap is over its memory limit");
  return ballast;
}

}  // namespace

Host::Host(const Setup& setup)
    : setup_(setup),
      owned_heap_(std::in_place,
                  rcheap::Options{.root_threshold = setup.root_threshold,
                                  .memory_limit = kMemoryLimit,
                                  .pooled = setup.pooled,
                                  .fail_allocation =
                                      [this] {
                                        ++allocations_;
                                        return allocations_to_failure_ != 0 &&
                                               --allocations_to_failure_ == 0;
                                      },
                                  .hash_seed = 1,
                                  .warn = [this](std::string_view text) { warning_ = text; },
                                  .slice_work = setup.slice_work}),
      plain_(heap_.define({"Plain", {"x", "y"}})),
      acyclic_(heap_.define({.name = "Acyclic", .slots = {"x", "y"}, .acyclic = true})),
      native_(heap_.define_native<NativeNode>({"Node"})) {
  for (std::int64_t deed = 0; deed < kDeeds; ++deed) {
    mortals_.push_back(&heap_.define({"Mortal", {"x", "y"}, [this, deed](const Value& self) {
                                        destruct(static_cast<Deed>(deed), self);
                                      }}));
  }
  for (const char* const key : {"x", "y", "z"}) heap_.intern(key);
  observer_.may_undo_young_passes = setup.slice_work != 0;
  observer_.follow(heap_);
}

Host::~Host() {
  if (owned_heap_) heap_.abandon();
}

void Host::destruct(Deed deed, const Value& self) {
  std::vector<Value> keys;
  for (const Value& variable : variables_) {
    if (variable.deref().kind() != Kind::WeakMap) continue;
    if (deed == Deed::CopyKeys)
      variable.for_each([&](const Value& key, const Value& /*member*/) { keys.push_back(key); });
    if (deed != Deed::WalkMaps) continue;
    for ([[maybe_unused]] const auto& entry : variable) observer_.collect(heap_);
  }
  if (deed == Deed::Collect && self.get(0).is_null()) observer_.collect(heap_);
  if (deed == Deed::Collect && !self.get(0).is_null()) observer_.collect_slice(heap_, 3);
  if (deed == Deed::MakeGarbage) {
    try {
      Value ring = heap_.object(plain_);
      ring.set(0, ring);
      ring.set(1, self);
    } catch (const rcheap::OutOfMemory&) {
      deed = Deed::Throw;
    }
    heap_.trim();
  }
  if (deed == Deed::Throw) throw Thrown{++throws_};
}

void Host::attempt(const Call& call, const State& before) {
  const Value* const target =
      before.find(call.target) != nullptr ? &borrow(call.target).deref() : nullptr;
  const bool only_removes = (call.op == Op::Erase && call.key_form != KeyForm::Counted) ||
                            call.op == Op::Pop || call.op == Op::Shift;
  const bool must_succeed =
      only_removes && (target->kind() != Kind::Array || target->refcount() == 1);
  try {
    is_at_the_limit_ = call.failing_allocation == kAtTheLimit;
    const std::vector<Value> ballast = is_at_the_limit_ ? ballast_for(heap_) : std::vector<Value>();
    if (is_at_the_limit_) check_shortage();
    allocations_to_failure_ = std::max(call.failing_allocation, 0);
    perform(call, before);
    allocations_to_failure_ = 0;
    return;
  } catch (const rcheap::OutOfMemory& error) {
    allocations_to_failure_ = 0;
    require(call.failing_allocation != 0, error.what());
    require(!must_succeed, "removing a member from an unshared container threw OutOfMemory");
  }
  // A walk through places is several calls, and those before the failure stand.
  if (call.op < Op::PlaceAssign || call.op > Op::PlaceErase) compare(before, true);
  perform(call, before);
}

void Host::run(const Call& call, const State& before, const State& after) {
  const rcheap::Statistics earlier = heap_.statistics();
  const bool had_natives = NativeNode::alive != 0;  // with those, a collection waits for a store
  next_number_ = before.made + 1;
  try {
    attempt(call, before);
  } catch (const rcheap::UsageError& error) {
    throw Mismatch(error.what());
  }
  compare(after);

  const rcheap::Statistics now = heap_.statistics();
  check_exceptions();
  const bool has_buffered = now.roots_buffered != earlier.roots_buffered;
  const bool could_collect = heap_.automatic() && !pause_ && !had_natives &&
                             setup_.slice_work == 0 && now.slices == earlier.slices &&
                             NativeNode::alive == 0 && now.destructors == earlier.destructors;
  require(!has_buffered || !could_collect || now.buffer_length < now.threshold,
          "the root buffer is full, and no collection started");
  require(now.threshold >= setup_.root_threshold, "the threshold fell below the one that was set");
  if (call.op == Op::Shutdown)
    require(observer_.nodes() == after.reachable().size(), "shutdown() left garbage");
  if (call.op != Op::Collect || pause_) return;
  if (now.destructors != earlier.destructors) collect_all();
  require(observer_.nodes() == after.nodes.size(), "collect() left garbage");
}

/// By turns through take_exception() and rethrow_pending().
void Host::check_exceptions() {
  std::uint64_t taken = 0;
  try {
    if (throws_ % 2 == 0) heap_.rethrow_pending();
    if (throws_ % 2 != 0) {
      if (const std::exception_ptr kept = heap_.take_exception()) std::rethrow_exception(kept);
    }
  } catch (const Thrown& thrown) {
    taken = thrown.serial;
  }
  require(taken == (throws_ == throws_taken_ ? 0 : throws_taken_ + 1) &&
              heap_.statistics().exceptions == throws_,
          "the first exception of a destructor was not kept once");
  throws_taken_ = throws_;
}

void Host::collect_all() {
  for (std::uint64_t destructors = ~0ULL; destructors != heap_.statistics().destructors;) {
    destructors = heap_.statistics().destructors;
    observer_.collect(heap_);
  }
  check_exceptions();
}

void Host::finish() {
  observer_.is_paused = false;
  pause_.reset();
  if (setup_.breach != 0) check_breach(heap_, setup_.breach);
  observer_.is_abandoned = setup_.ends_abandoned;
  if (setup_.ends_abandoned) heap_.abandon();
  warning_.clear();
  cursor_ = {};
  kept_.clear();
  if (setup_.ends_before_handles) return outlive_the_heap();
  variables_ = {};
  if (!setup_.ends_uncollected) {
    collect_all();
    const rcheap::Statistics now = heap_.statistics();
    require(now.allocated == now.freed, "with every handle released, collect() left values");
  }
  compare({});
  end_the_heap();
  require(warning_.empty(), "a heap that nothing kept was reported to leak");
}

void Host::end_the_heap() {
  observer_.is_shutting_down = true;
  owned_heap_.reset();
  observer_.require_no_destructor_pending();
  require(resources_open_ == 0, "a resource was not closed exactly once");
  require(NativeNode::alive == 0, "a native type was not destroyed exactly once");
}

/// The sanitizer judges the copies and the releases.
void Host::outlive_the_heap() {
  for (Value& variable : variables_) {
    if (!variable.is_counted()) variable = nullptr;
  }
  end_the_heap();
  require(std::ranges::any_of(variables_, &Value::is_counted) ==
                  (warning_.find("outlives the heap") != std::string::npos) &&
              warning_.find("no trace hook") == std::string::npos,
          "the report at the end of a heap blames the wrong handles");
  for (Value& variable : variables_) {
    const Value copy = std::exchange(variable, nullptr);
    try {
      if (copy.is_counted()) Value(copy).size();
    } catch (const rcheap::UsageError& error) {
      if (std::string_view(error.what()).ends_with("after its heap ended")) continue;
    }
    require(!copy.is_counted(), "a handle was used after its heap, with no error that says so");
  }
}

}  // namespace host
