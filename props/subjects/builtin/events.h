// rcheap's values and events in the terms of the subject interface.
#pragma once

#include <array>
#include <cstdint>
#include <set>

#include "cyclecheck/subject.h"
#include "rcheap/heap.h"
#include "subjects/builtin/kinds.h"
#include "subjects/builtin/native.h"

namespace cyclecheck {

inline Kind translate(rcheap::Kind kind) {
  switch (kind) {
    case rcheap::Kind::Integer: return Kind::Integer;
    case rcheap::Kind::String: return Kind::String;
    case rcheap::Kind::Resource: return Kind::Resource;
    case rcheap::Kind::Array: return Kind::Array;
    case rcheap::Kind::Object: return Kind::Object;
    case rcheap::Kind::Reference: return Kind::Reference;
    case rcheap::Kind::WeakReference: return Kind::WeakRef;
    case rcheap::Kind::WeakMap: return Kind::WeakMap;
    default: return Kind::Null;
  }
}

inline View view_of(const rcheap::Value& value) {
  const Kind kind = translate(value.kind());
  if (value.is_counted()) return {kind, 0, value.identity()};
  if (kind == Kind::Integer) return {kind, value.as_integer()};
  return {kind == Kind::String ? Kind::Literal : kind == Kind::Array ? Kind::ConstArray : kind};
}

/// Passes a heap's events on, except those of the values that the subject keeps for itself.
class EventRelay final : rcheap::Observer {
 public:
  EventRelay(NativeContext& context, Events& events, bool tracing)
      : context_(context), heap_(*context.heap), events_(events), tracing_(tracing) {
    heap_.set_observer(this);
  }
  ~EventRelay() override {
    heap_.set_observer(nullptr);
    context_.latest_weak_reference = nullptr;
  }

  /// Calls `make`, which makes a counted value that the sequence knows nothing of.
  template <typename Make>
  auto in_private(Make make) {
    makes_private_ = true;
    try {
      return make();
    } catch (const rcheap::OutOfMemory&) {
      makes_private_ = false;
      throw;
    }
  }
  rcheap::Value private_string(std::string_view text) {
    return in_private([&] { return heap_.string(text); });
  }

  /// Calls `make`, which makes an object of the sequence. A collection that starts there comes
  /// before the statement's store, and the model's after it. So like a young pass, it shows only by
  /// what it frees.
  template <typename Make>
  rcheap::Value before_the_store(Make make) {
    is_before_store_ = true;
    return make();
  }
  std::uint64_t hidden_collections() const { return hidden_runs_; }

  /// The heap's statistics, less what the sequence is not shown.
  Statistics statistics() const {
    const rcheap::Statistics now = heap_.statistics();
    return {now.allocated - now.freed - private_.size(), now.destructors, now.runs - hidden_runs_,
            now.collected - private_collected_};
  }
  /// Whether a private value has outlived all else, its owner included.
  bool has_leaked() const { return !private_.empty() && statistics().live_values == 0; }
  std::uint64_t resources_freed() const { return resources_freed_; }
  /// What the latest collection told the observer that it freed.
  std::size_t last_freed() const { return last_freed_; }

  Watchers watchers;
  const void* latest_container = nullptr;  // or weak reference, until it is freed

 private:
  void created(const void* value, rcheap::Kind kind) noexcept override {
    if (std::exchange(makes_private_, false)) return void(private_.insert(value));
    if (kind == rcheap::Kind::WeakReference) context_.latest_weak_reference = value;
    is_before_store_ = false;
    if (kind >= rcheap::Kind::Array) latest_container = value;
    events_.created(value, translate(kind));
  }
  void freed(const void* value) noexcept override {
    if (private_.erase(value) != 0) {
      ++private_freed_;
      return;
    }
    heap_.inspect(value, [this](const rcheap::Value& dying) {
      if (dying.kind() == rcheap::Kind::Resource) ++resources_freed_;
    });
    if (value == context_.latest_weak_reference) context_.latest_weak_reference = nullptr;
    if (value == latest_container) latest_container = nullptr;
    watchers.freed(value);
    events_.freed(value);
  }
  void collection_started(bool /*automatic*/) noexcept override {
    private_freed_ = 0;
    if (!is_before_store_) events_.collection_started();
  }
  void collection_finished(std::size_t freed) noexcept override {
    last_freed_ = freed;
    private_collected_ += is_before_store_ ? freed : private_freed_;
    if (is_before_store_) return void(++hidden_runs_);
    events_.collection_finished(freed - private_freed_);
  }
  void slice_started(bool /*automatic*/) noexcept override {
    private_freed_ = 0;
    events_.slice_started();
  }
  void slice_finished(bool has_ended) noexcept override {
    private_collected_ += private_freed_;
    events_.slice_finished(has_ended);
  }
  void coloured(const void* value, rcheap::Colour colour) noexcept override {
    static constexpr std::array kNames = {"black", "purple", "grey", "white"};
    if (tracing_ && !private_.contains(value))
      events_.note(value, kNames[static_cast<std::size_t>(colour)]);
  }

  NativeContext& context_;
  rcheap::Heap& heap_;
  Events& events_;
  bool tracing_;
  bool makes_private_ = false;
  bool is_before_store_ = false;
  std::uint64_t hidden_runs_ = 0;
  std::set<const void*> private_;    // a hash table would keep its memory once it is empty
  std::uint64_t private_freed_ = 0;  // since the latest collection started
  std::uint64_t private_collected_ = 0;
  std::uint64_t resources_freed_ = 0;
  std::size_t last_freed_ = 0;
};

}  // namespace cyclecheck
