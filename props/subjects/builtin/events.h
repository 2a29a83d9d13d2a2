// rcheap's values and events in the terms of the subject interface.
#pragma once

#include <array>
#include <cstdint>
#include <set>

#include "cyclecheck/subject.h"
#include "rcheap/heap.h"
#include "subjects/builtin/kinds.h"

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

/// Passes a heap's events on, except those of the strings that the subject keeps for itself.
class EventRelay final : rcheap::Observer {
 public:
  EventRelay(rcheap::Heap& heap, Events& events, bool tracing)
      : heap_(heap), events_(events), tracing_(tracing) {
    heap.set_observer(this);
  }
  ~EventRelay() override { heap_.set_observer(nullptr); }

  /// A counted string that the sequence knows nothing of.
  rcheap::Value private_string(std::string_view text) {
    heap_.set_observer(nullptr);
    try {
      rcheap::Value string = heap_.string(text);
      heap_.set_observer(this);
      private_.insert(string.identity());
      return string;
    } catch (const rcheap::OutOfMemory&) {
      heap_.set_observer(this);
      throw;
    }
  }

  /// The heap's statistics, less the private strings.
  Statistics statistics() const {
    const rcheap::Statistics now = heap_.statistics();
    return {now.allocated - now.freed - private_.size(), now.destructors, now.runs,
            now.collected - private_collected_};
  }
  /// Whether a private string has outlived all else, its owner included.
  bool has_leaked() const { return !private_.empty() && statistics().live_values == 0; }
  std::uint64_t resources_freed() const { return resources_freed_; }
  /// What the latest collection told the observer that it freed.
  std::size_t last_freed() const { return last_freed_; }

  Watchers watchers;

 private:
  void created(const void* value, rcheap::Kind kind) noexcept override {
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
    watchers.freed(value);
    events_.freed(value);
  }
  void collection_started(bool /*automatic*/) noexcept override {
    private_freed_ = 0;
    events_.collection_started();
  }
  void collection_finished(std::size_t freed) noexcept override {
    last_freed_ = freed;
    private_collected_ += private_freed_;
    events_.collection_finished(freed - private_freed_);
  }
  void coloured(const void* value, rcheap::Colour colour) noexcept override {
    static constexpr std::array kNames = {"black", "purple", "grey", "white"};
    if (tracing_) events_.note(value, kNames[static_cast<std::size_t>(colour)]);
  }

  rcheap::Heap& heap_;
  Events& events_;
  bool tracing_;
  std::set<const void*> private_;    // a hash table would keep its memory once it is empty
  std::uint64_t private_freed_ = 0;  // since the latest collection started
  std::uint64_t private_collected_ = 0;
  std::uint64_t resources_freed_ = 0;
  std::size_t last_freed_ = 0;
};

}  // namespace cyclecheck
