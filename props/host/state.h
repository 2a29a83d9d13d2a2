// What a host's variables must hold. Arrays are plain values in standard containers, so nothing
// here counts holders or copies on write, and the reference heap decides what is garbage.
//
// When garbage goes is the library's choice, so no call may depend on it: a reference is kept from
// the moment it is made, and a weak reference is locked only while its target is reachable.
#pragma once

#include <array>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <vector>

#include "host/call.h"

namespace host {

enum class Sort : std::uint8_t {
  Null,
  Boolean,
  Integer,
  Double,
  String,
  Array,
  WeakReference,
  // The rest have an identity, and a Node.
  Resource,
  Object,
  Acyclic,
  Native,
  Reference,
  WeakMap,
};

struct Members;

struct Item {
  Sort sort = Sort::Null;
  std::int64_t number = 0;  // a scalar, a Node's number, or that of a weak reference's target
  bool is_counted = true;   // of a string or an array
  std::string text = {};
  std::shared_ptr<const Members> array = {};

  bool is_object() const { return sort >= Sort::Object && sort <= Sort::Native; }
  bool has_node() const { return sort >= Sort::Resource; }
};

struct Members {
  std::vector<std::pair<Key, Item>> entries;
  std::optional<std::int64_t> largest_key;
};

struct Node {
  struct Entry {
    std::int64_t key;
    Item value;
    std::int64_t order;  // rises with each entry made
  };
  Sort sort = Sort::Null;
  std::vector<Item> slots = {};  // a native object's field and then its kids; a reference's value
  std::vector<Entry> entries = {};
};

struct Walk {
  Item container;
  std::int64_t passed = 0;  // members, or a weak map's Entry::order
  Item key = {};
  Item value = {};
};

class State {
 public:
  /// Whether the call keeps the library's contracts here.
  bool allows(const Call& call) const;
  /// REQUIRES: allows(call).
  void apply(const Call& call);

  /// What is stored at `path`, or null.
  const Item* find(const Path& path) const;
  const Item& deref(const Item& item) const;
  /// The sort of what `path` holds or refers to; nothing if there is no such place.
  std::optional<Sort> sort_at(const Path& path) const;
  /// The numbers of the nodes that the host can reach.
  std::set<std::int64_t> reachable() const;
  /// As `==` on values; nothing if an array holds a reference, or they are weak references.
  std::optional<bool> are_equal(const Item& a, const Item& b) const;

  std::array<Item, kVariables> variables;
  std::vector<Item> kept;  // every reference
  std::map<std::int64_t, Node> nodes;
  std::optional<Walk> cursor;
  std::int64_t made = 0;  // nodes and entries
  bool is_paused = false;

 private:
  bool allows_source(const Source& source) const;
  bool allows_key(const Call& call) const;
  bool can_store_in(const Path& container, const Source& source) const;
  bool can_write(const Path& path) const;
  std::optional<Key> key_of(const Call& call) const;

  Item make(Sort sort, std::size_t slots);
  Item evaluate(const Source& source);
  Item& inside(Item& item);
  Item& write(const Path& path);
  void assign(const Call& call);
  void change_member(const Call& call);
  void change_kids(const Call& call);
  void take_end(const Call& call);
  void advance();
};

/// How many members Op::Churn pushes.
inline constexpr std::int64_t kChurned = 150;

}  // namespace host
