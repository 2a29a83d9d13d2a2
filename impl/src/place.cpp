// A Place names a member by its array and its key, and finds it again for each use. Evaluating the
// argument of a store may meanwhile have grown the array, or copied a handle to it or to an array
// that holds it; the store then separates them again, so that no array comes to contain itself.
#include "rcheap/place.h"

#include <algorithm>
#include <vector>

#include "array.h"
#include "kinds.h"

namespace rcheap {

using detail::Access;
using detail::Array;
using detail::ArrayKey;
using detail::through_reference;

namespace {

/// How far up a store of a value that can hold no array looks for copies.
constexpr std::size_t kLevelsForALeaf = 64;

bool may_hold_arrays(const Value& value) {
  return Access::traced(value) &&
         (value.kind() != Kind::Array || Access::cell<Array>(value)->size != 0);
}

bool is_shared(const Array* array, std::size_t levels) {
  for (; array != nullptr && levels != 0; array = array->outer, --levels) {
    if (array->count != 1) return true;
  }
  return false;
}

/// Whether `value` is the one other holder of any of these arrays.
bool is_shared_only_with(const Array* array, const Value& value) {
  for (; array != nullptr; array = array->outer) {
    if (array->count != (value.identity() == array ? 2 : 1)) return false;
  }
  return true;
}

/// How many members come before the one that is, or refers to, `inner`.
std::uint32_t rank_of(const Array& outer, const Array* inner) {
  std::uint32_t rank = 0;
  for (std::uint32_t i = outer.first; outer.values[i].deref().identity() != inner; ++rank)
    i = next_entry(outer, i + 1);
  return rank;
}

Value& member_at(const Array& array, std::uint32_t rank) {
  std::uint32_t entry = array.first;
  for (; rank != 0; --rank) entry = next_entry(array, entry + 1);
  return array.values[entry];
}

Value& member_under(detail::Core& core, const Array& array, detail::Cell* text) {
  return *find_member(core, array, ArrayKey(detail::Uncounted(&core, text).value));
}

}  // namespace

[[gnu::always_inline]] inline Value& Place::slot() const noexcept {
  if (array_ == nullptr) return *anchor_;
  if (text_key_ == nullptr) return *find_member(*core_, *array_, ArrayKey(integer_key_));
  return member_under(*core_, *array_, text_key_);
}

[[gnu::always_inline]] inline Value& Place::slot_for_write(const Value& incoming) const {
  if (array_ == nullptr) return *anchor_;
  const bool is_plainly_alone = array_->count == 1 && array_->outer == nullptr;
  if (!is_plainly_alone &&
      is_shared(array_, may_hold_arrays(incoming) ? SIZE_MAX : kLevelsForALeaf))
    separate_again(incoming);
  array_->info &= ~detail::kFlat;
  return slot();
}

inline void Place::store(Value& target, Value& value) const noexcept {
  const bool is_anchored =
      origin_ != nullptr && (&target == origin_ || origin_->identity() == origin_held_);
  core_->store(target, value, is_anchored);
}

const Value& Place::value() const noexcept { return slot(); }

void Place::separate_again(const Value& incoming) const {
  // A copy closes its gaps, so the way down is kept as positions among the members.
  std::vector<std::uint32_t, detail::Budgeted<std::uint32_t>> ranks{
      detail::Budgeted<std::uint32_t>(core_->budget)};
  for (const Array* array = array_; array->outer != nullptr; array = array->outer)
    ranks.push_back(rank_of(*array->outer, array));
  // As in `$a[0] = $a`, the value is the array as it was before at() added the member.
  const bool takes_back = added_.is_new && is_shared_only_with(array_, incoming);
  const auto entry = static_cast<std::uint32_t>(&slot() - array_->values);

  Array* copy = &separate(*core_, through_reference(*anchor_));
  copy->outer = nullptr;
  for (; !ranks.empty(); ranks.pop_back()) {
    Array& inner = separate(*core_, through_reference(member_at(*copy, ranks.back())));
    inner.outer = std::exchange(copy, &inner);
  }
  Array& original = *std::exchange(array_, copy);
  added_.is_new = false;
  if (!takes_back || entry + 1 != original.used || !original.values[entry].is_null()) return;
  take_entry(*core_, original, entry);
  original.largest_key = added_.largest_key_before;
  original.has_largest_key = added_.had_largest_key;
}

/// A collection that makes room for the copy may find this place's array flat again.
inline Array& Place::unshared(Value& array) const {
  if (array.refcount() == 1) return *Access::cell<Array>(array);
  Array& copy = separate(*core_, array);
  if (array_ != nullptr) array_->info &= ~detail::kFlat;
  return copy;
}

Place Place::member(detail::Key key) const {
  Value& here = slot_for_write({});
  Value& container = through_reference(here);
  if (container.kind() == Kind::Object)
    return {core_, require_slot(Access::cell<detail::Object>(container), key), origin_,
            origin_held_};
  if (container.kind() != Kind::Array)
    detail::throw_wrong_kind("array or object", container.kind());
  const ArrayKey checked(key);
  Array& array = unshared(container);
  // Copies of the arrays outside a reference share what is inside it, so the way starts there.
  const bool starts_here = array_ == nullptr || &container != &here;
  array.outer = starts_here ? nullptr : array_;
  Place inner(core_, starts_here ? container : *anchor_, origin_,
              &here == origin_ ? here.identity() : origin_held_);

  const Value* member = find_member(*core_, array, checked);
  inner.added_ = {member == nullptr, array.has_largest_key, array.largest_key};
  if (member == nullptr)
    member = core_->with_room([&] { return &add_member(*core_, array, checked); });
  inner.array_ = &array;
  inner.integer_key_ = checked.integer;
  inner.text_key_ = checked.is_text ? Access::cell(array.keys()[member - array.values]) : nullptr;
  return inner;
}

Place Place::at_end() const {
  return at(next_key(*Access::cell<Array>(detail::require(slot(), Kind::Array))));
}

void Place::assign(Value value) const {
  core_->require_own(value);
  if (value.kind() == Kind::Reference) return assign(value.deref());  // which is released last
  // What a reference holds is the same for every copy of the array.
  Value& here = slot();
  store(here.kind() == Kind::Reference ? through_reference(here) : slot_for_write(value), value);
}

void Place::bind(Value value) const {
  core_->require_own(value);
  store(slot_for_write(value), value);
}

Value Place::reference() const {
  if (const Value& held = slot(); held.kind() == Kind::Reference) return held;
  const auto [here, cell] = core_->with_room([&] {
    Value& held = slot_for_write({});
    return std::pair<Value&, detail::Reference*>(
        held, core_->allocate<detail::Reference>(Kind::Reference));
  });
  Access::swap(cell->value, here);
  if (Access::traced(cell->value)) core_->note_reached(Access::cell(cell->value));
  Access::overwrite(here, core_->publish(cell));
  return here;
}

void Place::erase_member(detail::Key key) const {
  Value& container = through_reference(slot_for_write({}));
  if (container.kind() == Kind::Array) unshared(container);
  core_->erase(container, key);
}

}  // namespace rcheap
