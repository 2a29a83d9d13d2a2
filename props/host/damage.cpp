// States that no right program reaches, or only after billions of calls. Each is made by writing to
// the heap's own structures, and undone.
#include <algorithm>
#include <array>
#include <cstring>

#include "../../impl/src/core.h"
#include "host/host.h"

namespace host {
namespace {

namespace detail = rcheap::detail;
using detail::Access;
using detail::Cell;
using rcheap::Colour;
using rcheap::Heap;
using rcheap::Kind;
using rcheap::Value;

/// Gives `part` other bytes for as long as it lives.
template <typename T>
class Scribble {
 public:
  Scribble(T& part, const std::type_identity_t<T>& wrong) : part_(&part) {
    std::memcpy(right_.data(), part_, right_.size());
    std::memcpy(static_cast<void*>(part_), static_cast<const void*>(&wrong), right_.size());
  }
  Scribble(const Scribble&) = delete;
  Scribble& operator=(const Scribble&) = delete;
  ~Scribble() { std::memcpy(part_, right_.data(), right_.size()); }

 private:
  void* part_;
  std::array<std::byte, sizeof(T[1])> right_{};
};

struct Vandal {
  /// With no `words`, check() must find nothing wrong.
  template <typename T>
  void reports(std::string_view words, T& part, const std::type_identity_t<T>& wrong) const {
    const Scribble<T> scribble(part, wrong);
    const std::string problem = heap.check().value_or("");
    if (problem.empty() != words.empty() || problem.find(words) == std::string::npos)
      throw Mismatch("check() gave \"" + problem + "\" in place of \"" + std::string(words) + '"');
  }

  void damage_header(Cell& cell, bool may_wait) const {
    const auto painted = [&](Colour colour) {
      return (cell.info & ~detail::kColourMask) | detail::bits_of(colour);
    };
    if (cell.info == painted(Colour::Purple)) {
      reports("is not purple", cell.info, painted(Colour::Black));
      reports("wrong position", cell.info, cell.info ^ 1U << detail::kPositionShift);
      for (const Kind kind : {Kind::String, Kind::Reference}) {
        reports("cannot be a possible root", cell.info,
                (cell.info & ~detail::kKindMask) | static_cast<std::uint32_t>(kind));
      }
    } else {
      reports("are not the buffered ones", cell.info, painted(Colour::Purple));
      reports("grey or white", cell.info, painted(Colour::Grey));
      reports("has a tally", cell.info, cell.info | detail::kCandidate);
      reports("not those on the list", cell.info, cell.info | detail::kListed);
    }
    reports(may_wait && (cell.info & detail::kPending) != 0 ? "" : "count of zero", cell.count, 0);
    reports("allocator and the statistics", cell.count, detail::kImmortal);
  }

  void damage_array(detail::Array& array) const {
    constexpr const char* kWrong = "index or size is wrong";
    reports(kWrong, array.size, array.size + 1);
    if (array.size == 0 && array.capacity != 0) reports("has leaked", array.capacity, 0);
    if (array.size == 0) return;
    if (std::any_of(array.values, array.values + array.used, Access::traced))
      reports("a flat array holds", array.info, array.info | detail::kFlat);
    if (array.hashed) {
      std::uint32_t* const index = array.index();
      reports(kWrong, *std::find(index, index + 2 * std::size_t{array.capacity}, array.first), ~0U);
    } else {
      reports(kWrong, array.capacity, array.used - 1);
    }
    if (array.size == 1) return;
    reports(kWrong, array.first, array.used - 1);
    const Scribble<std::uint32_t> fewer(array.size, array.size - 1);
    Value hole;
    Access::make_hole(hole);
    reports(kWrong, array.values[array.first], hole);
    reports(kWrong, array.values[array.used - 1], hole);
  }

  void damage_parts(const Value& value) const {
    Cell& cell = *Access::cell(value);
    const Kind kind = value.kind();
    if (kind == Kind::Array) damage_array(static_cast<detail::Array&>(cell));
    if (kind == Kind::Reference)
      reports("holds a reference", static_cast<detail::Reference&>(cell).value, value);
    if (kind == Kind::Object) reports("still doomed", cell.info, cell.info | detail::kDoomed);
    if (kind == Kind::Object && (cell.info & detail::kWeak) != 0)
      reports("is not flagged", cell.info, cell.info & ~detail::kWeak);
    if (kind == Kind::WeakReference && value.target_identity() != nullptr)
      reports("points elsewhere", static_cast<detail::WeakReference&>(cell).target, nullptr);
    if (kind != Kind::WeakMap || value.size() == 0) return;
    detail::WeakEntry& entry = *detail::Core::of(value).weak.any_entry(&cell);
    reports("still subtracted", entry.subtracted, true);
  }

  void damage_state(detail::Core& core) const {
    core.freeing = true;
    reports("release was left", core.work_size, 0);
    core.freeing = false;
    reports("release was left", core.work_size, 1);
    reports("collection was left", core.collecting, true);
    reports("are miscounted", core.natives, core.natives + 1);
  }

  const Heap& heap;
};

template <typename Action>
bool overflows_at(std::uint32_t count, const Value& value, Action action) {
  const Scribble<std::uint32_t> scribble(Access::cell(value)->count, count);
  try {
    action();
  } catch (const rcheap::CountOverflow&) {
    return true;
  }
  return false;
}

}  // namespace

void Host::damage(const Value& value) {
  if (!value.is_counted() || heap_.is_collecting_in_slices()) return;
  const Vandal vandal{heap_};
  vandal.damage_header(*Access::cell(value), pause_ || heap_.statistics().shortages != 0);
  vandal.damage_parts(value);
  vandal.damage_state(detail::Core::of(value));
}

void check_count_limit(bool pooled) {
  Heap heap({.pooled = pooled});
  const Value object = heap.object(heap.define({"Plain"}));
  const Value weak = heap.weak_reference(object);
  const Value key = heap.string("x");
  Value array = heap.array();
  array.set(0, 0);
  array.set(key, object);
  const auto is_limited = [](const Value& value, auto add_holder) {
    return !overflows_at(detail::kMaxCount - 1, value, add_holder) &&
           overflows_at(detail::kMaxCount, value, add_holder);
  };
  const auto separate = [&] { Value(array).erase(0); };
  require(is_limited(object, [&] { weak.lock(); }) &&
              is_limited(weak, [&] { heap.weak_reference(object); }) &&
              is_limited(object, separate) && is_limited(key, separate),
          "holder 2^31 does not throw CountOverflow, or an earlier one does");
}

void check_free_list() {
  Heap heap;
  std::array strings = {heap.string("kept"), heap.string("first"), heap.string("second")};
  auto* const block = static_cast<void**>(const_cast<void*>(strings[2].identity()));
  void*& link = block[1];
  char* const lowest = static_cast<char*>(const_cast<void*>(strings[0].identity()));
  char* const uncarved = lowest + 3 * (reinterpret_cast<char*>(block) - lowest) / 2;
  strings[1] = nullptr;
  strings[2] = nullptr;
#ifdef RCHEAP_ASAN
  require(__asan_address_is_poisoned(&link) != 0 && __asan_address_is_poisoned(uncarved) != 0,
          "a block that is not in use is hidden from the sanitizer");
#endif
  RCHEAP_UNPOISON(&link, sizeof(void*));
  const Vandal vandal{heap};
  vandal.reports("freed twice", link, block);
  vandal.reports("lost a block", link, nullptr);
  vandal.reports("leaves its slab", link, lowest - 1);
  vandal.reports("leaves its slab", link, uncarved);
}

}  // namespace host
