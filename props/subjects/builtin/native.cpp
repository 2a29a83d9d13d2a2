#include "subjects/builtin/native.h"

#include <algorithm>
#include <cstring>
#include <map>
#include <stdexcept>
#include <string_view>
#include <unordered_map>
#include <vector>

namespace cyclecheck {
namespace {

using rcheap::Tracer;
using rcheap::Value;
using Visit = std::function<void(std::uint32_t, Member&)>;

template <typename Table>
class InTable : public NativeObject {
 public:
  InTable(const NativeContext& context, Op made_by) : NativeObject(context, made_by) {}

  Member* find(std::uint32_t key) override {
    const auto found = table_.find(key);
    return found == table_.end() ? nullptr : &found->second;
  }
  Member& at(std::uint32_t key) override { return table_[key]; }
  // A small table is filled afresh, since clear() is when no trace hook could walk it.
  void erase(std::uint32_t key) override {
    constexpr std::size_t kSmall = 8;
    const auto removed = table_.extract(key);
    if (table_.size() > kSmall) return;
    Table rest(table_.begin(), table_.end());
    table_.clear();
    table_.swap(rest);
  }
  void for_each(const Visit& visit) override {
    for (auto& [key, member] : table_) visit(key, member);
  }

 protected:
  void trace_members(Tracer& tracer) override { tracer(table_); }

 private:
  Table table_;
};

using InTree = InTable<std::map<std::uint32_t, Member>>;

/// The keys that a sequence writes out are in a vector that is just long enough.
class InVector : public InTree {
 public:
  using InTree::InTree;

  Member* find(std::uint32_t key) override {
    return key < members_.size() ? &members_[key] : InTree::find(key);
  }
  Member& at(std::uint32_t key) override {
    if (key >= kFirstNumber) return InTree::at(key);
    if (key >= members_.size()) members_.resize(key + 1);
    return members_[key];
  }
  void erase(std::uint32_t key) override {
    if (key >= members_.size()) return InTree::erase(key);
    const Member removed = std::exchange(members_[key], {});
    while (!members_.empty() && members_.back().value().is_null()) members_.pop_back();
    members_.shrink_to_fit();
  }
  void for_each(const Visit& visit) override {
    for (std::uint32_t key = 0; key < members_.size(); ++key) visit(key, members_[key]);
    InTree::for_each(visit);
  }

 protected:
  void trace_members(Tracer& tracer) override {
    tracer(members_);
    InTree::trace_members(tracer);
  }

 private:
  std::vector<Member> members_;
};

class Untyped : public InVector {
 public:
  using InVector::InVector;
  Holding holding_for(std::uint32_t /*key*/, const Value& /*value*/) const override {
    return Holding::Plain;
  }
};

/// A plain object keeps the keys of `$i` in one long vector, in which a slice can stop. A holder
/// leaves them to its own container.
template <typename Base>
class WithLongVector final : public Base {
 public:
  WithLongVector(const NativeContext& context, Op made_by)
      : Base(context, made_by), is_plain_(made_by == Op::Object) {}

  Member* find(std::uint32_t key) override {
    if (!is_mine(key)) return Base::find(key);
    const auto found = positions_.find(key);
    return found == positions_.end() ? nullptr : &numbered_[found->second].second;
  }
  Member& at(std::uint32_t key) override {
    if (!is_mine(key)) return Base::at(key);
    if (positions_.emplace(key, numbered_.size()).second) numbered_.emplace_back().first = key;
    return *find(key);
  }
  void erase(std::uint32_t key) override {
    if (!is_mine(key)) return Base::erase(key);
    if (find(key) == nullptr) return;
    const Member removed = *find(key);
    positions_[numbered_.back().first] = positions_[key];
    numbered_[positions_.extract(key).mapped()] = numbered_.back();
    numbered_.pop_back();
  }
  void for_each(const Visit& visit) override {
    Base::for_each(visit);
    for (const auto& [key, position] : positions_) visit(key, numbered_[position].second);
  }

 private:
  bool is_mine(std::uint32_t key) const { return is_plain_ && key >= kFirstNumber; }
  void trace_members(Tracer& tracer) override {
    Base::trace_members(tracer);
    tracer(numbered_);
  }

  bool is_plain_;
  std::vector<std::pair<std::uint32_t, Member>> numbered_;
  std::map<std::uint32_t, std::size_t> positions_;
};

struct FirstBase {
  virtual ~FirstBase() = default;
};

/// Its NativeObject is not at its start.
class SecondBase : public FirstBase, public InTree {
 public:
  using InTree::InTree;
};

class WithClosures : public InTable<std::unordered_map<std::uint32_t, Member>> {
 public:
  using InTable::InTable;
  // In order of key, so that a trace does not depend on the table's history.
  void for_each(const Visit& visit) override {
    std::map<std::uint32_t, Member*> ordered;
    InTable::for_each([&](std::uint32_t key, Member& member) { ordered[key] = &member; });
    for (const auto& [key, member] : ordered) visit(key, *member);
  }
  Holding holding_for(std::uint32_t key, const Value& value) const override {
    return key % 2 == 0 && value.kind() == rcheap::Kind::Object
               ? Holding::ByClosure
               : NativeObject::holding_for(key, value);
  }
};

}  // namespace

void Member::borrow(const Value& object) {
  const rcheap::Field field = object;
  std::memcpy(borrowed_.data(), static_cast<const void*>(&field), sizeof field);
}

void Member::make_plain() {
  if (!typed_ && !closure_) return;
  plain_ = value();
  typed_ = nullptr;
  closure_ = nullptr;
}

void Member::hold_typed(const Value& object) {
  borrow(object);
  plain_ = nullptr;
  closure_ = nullptr;
  if (const rcheap::Handle<SecondBase> subclass = rcheap::handle_cast<SecondBase>(object)) {
    if (subclass != handle_from(&*subclass)) throw std::logic_error("a cast gave another object");
    typed_ = subclass;
  } else {
    typed_ = rcheap::Handle<NativeObject>(object);
  }
}

void Member::hold_by_closure(const Value& object, const Closure& closure) {
  borrow(object);
  closure_ = closure;
  plain_ = nullptr;
  typed_ = nullptr;
}

Member::Closure capture(rcheap::Heap& heap, const Value& object) {
  const auto typed = [](const rcheap::Handle<NativeObject>& held) {
    return handle_from(&*held).identity();
  };
  if (native_of(object) != nullptr) return {heap, typed, rcheap::Handle<NativeObject>(object)};
  return {heap, [](const Value& held) { return held.identity(); }, object};
}

NativeObject::~NativeObject() {  // NOLINT(bugprone-exception-escape): the heap lives
  if (context_.latest_weak_reference == nullptr) return;
  // A lock that succeeds between slices saves garbage, which no statement has asked for.
  const bool may_save = context_.heap->is_collecting_in_slices();
  context_.heap->inspect(context_.latest_weak_reference, [may_save](const Value& weak) {
    if (!may_save || weak.target_identity() == nullptr) weak.lock();
  });
}

NativeObject::Holding NativeObject::holding_for(std::uint32_t /*key*/, const Value& value) const {
  return native_of(value) != nullptr ? Holding::Typed : Holding::Plain;
}

// Heap::make takes the class that is defined first, so that is the plain one.
template <typename Subclass>
Value NativeFactory::make_as(Classes& classes, Op op, const rcheap::ClassSpec& spec) {
  rcheap::Heap& heap = *context_.heap;
  const std::size_t index = (spec.acyclic ? 2U : 0U) + (spec.destructor ? 1U : 0U);
  if (classes[0] == nullptr) classes[0] = &heap.define_native<Subclass>({spec.name});
  if (index == 0) return heap.make<Subclass>(context_, op);
  if (classes[index] == nullptr) classes[index] = &heap.define_native<Subclass>(spec);
  return heap.native<Subclass>(*classes[index], context_, op);
}

Value NativeFactory::make(const Statement& statement, const rcheap::ClassSpec& spec) {
  static constexpr std::array<std::string_view, kSubclasses> kKinds = {"Vector", "Map", "Closures",
                                                                       "Untyped"};
  auto index = static_cast<std::size_t>(std::ranges::find(kKinds, statement.kind) - kKinds.begin());
  if (index == kSubclasses) index = made_ % kSubclasses;
  static constexpr std::array kMakers = {&NativeFactory::make_as<WithLongVector<InVector>>,
                                         &NativeFactory::make_as<WithLongVector<SecondBase>>,
                                         &NativeFactory::make_as<WithLongVector<WithClosures>>,
                                         &NativeFactory::make_as<WithLongVector<Untyped>>};
  Value object = (this->*kMakers[index])(classes_[index], statement.op, spec);
  ++made_;
  return object;
}

}  // namespace cyclecheck
