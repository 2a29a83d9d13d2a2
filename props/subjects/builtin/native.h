// The built-in subject's native objects. They keep their members as hosts do: in standard
// containers, behind subclasses, and by typed fields and closures.
#pragma once

#include <array>
#include <cstdint>
#include <functional>

#include "cyclecheck/subject.h"
#include "rcheap/function.h"

namespace cyclecheck {

class NativeObject;

/// What the native objects of one heap share. It outlives the heap.
struct NativeContext {
  rcheap::Heap* heap;
  const void* latest_weak_reference = nullptr;  // that is not yet freed
};

/// One member, held in one of three ways.
class Member {
 public:
  using Closure = rcheap::Function<const void*()>;

  /// Borrowed. Only a path may go through it, unless make_plain() has been called.
  rcheap::Field& value() {
    return typed_ || closure_ ? *reinterpret_cast<rcheap::Field*>(borrowed_.data()) : plain_;
  }
  void trace(rcheap::Tracer& tracer) { tracer(plain_, typed_, closure_); }

  /// Moves what is held into a Field, which can be written as any place can.
  void make_plain();
  /// REQUIRES: the member is null, or the heap is paused.
  void hold_typed(const rcheap::Value& object);
  /// REQUIRES: `closure` has captured `object`, and the heap is paused.
  void hold_by_closure(const rcheap::Value& object, const Closure& closure);

 private:
  void borrow(const rcheap::Value& object);

  rcheap::Field plain_;
  rcheap::FieldOf<NativeObject> typed_;
  Closure closure_;
  alignas(rcheap::Field) std::array<std::byte, sizeof(rcheap::Field)> borrowed_{};
};

/// A closure that gives the identity of `object`, which it captures. Throws OutOfMemory.
Member::Closure capture(rcheap::Heap& heap, const rcheap::Value& object);

class NativeObject : public rcheap::EnableHandleFromThis {
 public:
  enum class Holding : std::uint8_t { Plain, Typed, ByClosure };

  NativeObject(const NativeObject&) = delete;
  NativeObject& operator=(const NativeObject&) = delete;
  /// Locks the latest weak reference, as a listener does to unsubscribe.
  virtual ~NativeObject();

  void trace(rcheap::Tracer& tracer);
  /// How it would hold `value` under `key`.
  virtual Holding holding_for(std::uint32_t key, const rcheap::Value& value) const;
  virtual Member* find(std::uint32_t key) = 0;
  virtual Member& at(std::uint32_t key) = 0;
  /// Rearranges the container, with no Pause, and then releases the member.
  virtual void erase(std::uint32_t key) = 0;
  virtual void for_each(const std::function<void(std::uint32_t, Member&)>& visit) = 0;

 protected:
  NativeObject(const NativeContext& context, Op made_by) : context_(context), made_by_(made_by) {}
  virtual void trace_members(rcheap::Tracer& tracer) = 0;

 private:
  const NativeContext& context_;
  Op made_by_;
};

inline NativeObject* native_of(const rcheap::Value& value) {
  return value.kind() == rcheap::Kind::Object ? value.native<NativeObject>() : nullptr;
}

/// Makes objects of the subclasses in turn, or of the one that a holder's kind names.
class NativeFactory {
 public:
  explicit NativeFactory(const NativeContext& context) : context_(context) {}

  /// `spec` is the same for all calls that agree in its flag and in having a destructor.
  rcheap::Value make(const Statement& statement, const rcheap::ClassSpec& spec);

 private:
  static constexpr std::size_t kSubclasses = 4;
  using Classes = std::array<const rcheap::Class*, 4>;

  template <typename Subclass>
  rcheap::Value make_as(Classes& classes, Op op, const rcheap::ClassSpec& spec);

  const NativeContext& context_;
  std::array<Classes, kSubclasses> classes_{};
  std::size_t made_ = 0;
};

}  // namespace cyclecheck
