// Comparing and hashing values.
#include <set>
#include <vector>

#include "array.h"

namespace rcheap::detail {
namespace {

using ArrayPair = std::pair<const Array*, const Array*>;

/// Two arrays of one size count as equal for now, and go onto `arrays`.
bool may_be_equal(const Value& left, const Value& right, std::vector<ArrayPair>& arrays) {
  const Value& a = left.deref();
  const Value& b = right.deref();
  if (a.kind() != b.kind()) return false;
  if (a.is_null()) return true;
  if (a.kind() == Kind::Double) return Access::real(a) == Access::real(b);
  if (a.kind() < Kind::String) return Access::integer(a) == Access::integer(b);
  if (a.identity() == b.identity()) return true;
  if (a.kind() == Kind::String) return a.as_string() == b.as_string();
  if (a.kind() != Kind::Array || a.size() != b.size()) return false;
  arrays.emplace_back(Access::cell<Array>(a), Access::cell<Array>(b));
  return true;
}

/// An array gives only its size.
std::size_t shallow_hash(const Value& value) noexcept {
  const Value& plain = value.deref();
  switch (plain.kind()) {
    case Kind::Null: return 0;
    case Kind::Boolean:
    case Kind::Integer: return std::hash<std::int64_t>{}(Access::integer(plain));
    case Kind::Double: return std::hash<double>{}(Access::real(plain));
    case Kind::String: return hash_of(*Access::cell<String>(plain));
    case Kind::Array: return Access::cell<Array>(plain)->size;
    default: return std::hash<const void*>{}(plain.identity());
  }
}

}  // namespace

// Each pair of arrays is compared once, which ends a cycle and keeps shared parts cheap.
bool are_equal(const Value& a, const Value& b) {
  std::vector<ArrayPair> waiting;
  std::set<ArrayPair> seen;
  if (!may_be_equal(a, b, waiting)) return false;
  while (!waiting.empty()) {
    const auto [left, right] = waiting.back();
    waiting.pop_back();
    if (!seen.emplace(left, right).second) continue;
    Value left_key;
    Value right_key;
    for (std::uint32_t i = left->first, j = right->first; i < left->used;
         i = next_entry(*left, i + 1), j = next_entry(*right, j + 1)) {
      if (!may_be_equal(key_of(*left, i, left_key), key_of(*right, j, right_key), waiting) ||
          !may_be_equal(left->values[i], right->values[j], waiting))
        return false;
    }
  }
  return true;
}

std::size_t hash_of(const Value& value) noexcept {
  std::size_t hash = shallow_hash(value);
  if (value.deref().kind() != Kind::Array) return hash;
  const Array& array = *Access::cell<Array>(value.deref());
  Value scratch;
  for (std::uint32_t i = array.first; i < array.used; i = next_entry(array, i + 1)) {
    for (const Value* const part : {&key_of(array, i, scratch), &std::as_const(array.values[i])})
      hash = (hash ^ (hash >> 29) ^ shallow_hash(*part)) * 0x9e3779b97f4a7c15;
  }
  return hash;
}

}  // namespace rcheap::detail
