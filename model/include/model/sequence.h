// The sequence language, as data.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

namespace model {

inline constexpr std::size_t kMaxFileBytes = std::size_t{16} << 20;
inline constexpr std::size_t kMaxStatements = 1'000'000;
inline constexpr std::size_t kMaxPlaceKeys = 16;
inline constexpr std::size_t kMaxDistinctKeys = 256;
inline constexpr std::uint32_t kMaxFuel = 10'000;
inline constexpr std::size_t kMaxRoutineDepth = 128;
inline constexpr std::uint32_t kDefaultRootBuffer = 10'000;
inline constexpr std::uint32_t kDefaultFuel = 64;
inline constexpr std::uint32_t kNoRoutine = ~0U;

enum class Scope : std::uint8_t { Global, Local, This };

/// A variable and keys, each an index into the sequence's table of names.
struct Place {
  Scope scope = Scope::Global;
  std::uint8_t depth = 0;
  std::uint32_t variable = 0;
  std::array<std::uint8_t, kMaxPlaceKeys> keys{};  // zero from `depth` on

  std::span<const std::uint8_t> path() const { return {keys.data(), depth}; }
  bool is_this() const { return scope == Scope::This && depth == 0; }
  /// REQUIRES: depth < kMaxPlaceKeys.
  Place child(std::uint8_t key) const;
  /// REQUIRES: depth > 0.
  Place parent() const;
  bool operator==(const Place&) const = default;
};

/// The comments name the statement's places in order.
enum class Op : std::uint8_t {
  Null,        // P
  Integer,     // P
  String,      // P
  Literal,     // P
  Array,       // P
  ConstArray,  // P
  Object,      // P
  Resource,    // P
  WeakMap,     // P
  Copy,        // P Q
  Bind,        // P Q
  WeakRef,     // P Q
  Deref,       // P Q
  Lookup,      // P M K
  Attach,      // M K V
  Detach,      // M K
  Unset,       // P
  Collect,
  GcOn,
  GcOff,
  Call,
  Throw,
  Dump,  // P
  ExpectObjects,
  ExpectDestructed,
  ExpectRefcount,  // P
};
inline constexpr std::size_t kOpCount = static_cast<std::size_t>(Op::ExpectRefcount) + 1;

/// Whether the statement has the form `P = ...`.
constexpr bool is_store(Op op) { return op <= Op::Lookup; }
/// Whether the statement only looks: `dump` and `expect`.
constexpr bool is_query(Op op) { return op >= Op::Dump; }
std::size_t place_count(Op op);
/// The words that name the operation, such as "weakref" or "gc on"; empty if it has none.
const char* keyword_of(Op op);

struct Statement {
  Op op = Op::Collect;
  std::array<Place, 3> places{};
  std::uint32_t routine = kNoRoutine;       // of Object and Call
  std::int64_t number = 0;                  // of Integer and ExpectRefcount
  std::vector<std::uint32_t> objects = {};  // of ExpectObjects and ExpectDestructed, ascending
  std::uint32_t line = 0;                   // in the text it was parsed from
  std::string comment = {};                 // the lines above it and the rest of its own

  std::span<Place> operands() { return {places.data(), place_count(op)}; }
  std::span<const Place> operands() const { return {places.data(), place_count(op)}; }
  /// Ignores `line` and `comment`.
  bool operator==(const Statement& other) const;
};

using Block = std::vector<Statement>;

struct Routine {
  std::string name;
  Block body = {};
  bool operator==(const Routine&) const = default;
};

struct Sequence {
  std::uint32_t root_buffer = kDefaultRootBuffer;
  std::uint32_t fuel = kDefaultFuel;
  std::vector<std::string> globals;
  std::vector<std::string> locals;  // shared by all routines; each run has its own values
  std::vector<std::string> keys;    // a name, or an integer in decimal with no leading zero
  std::vector<Routine> routines;
  Block steps;
  std::string comment;  // the lines that open the file

  /// Statements, those of routine bodies included.
  std::size_t size() const;
  /// Ignores comments.
  bool operator==(const Sequence& other) const;
};

/// Calls `visit` on each routine's body, then on the steps: the order in which they print.
template <typename AnySequence, typename Visit>
void for_each_block(AnySequence& sequence, Visit visit) {
  for (auto& routine : sequence.routines) visit(routine.body);
  visit(sequence.steps);
}

template <typename AnySequence, typename Visit>
void for_each_statement(AnySequence& sequence, Visit visit) {
  for_each_block(sequence, [&](auto& block) {
    for (auto& statement : block) visit(statement);
  });
}

/// Drops the routines that no step leads to, and orders the rest as they are met.
void drop_unused_routines(Sequence& sequence);
/// Adds an empty routine under a name that is free, and returns its index.
std::uint32_t add_routine(Sequence& sequence);

/// Drops unused names and orders the rest by first use. Locals and variables are released in table
/// order, so only a normalised sequence is sure to run as its printed form does.
void normalise(Sequence& sequence);

inline bool is_integer_key(const std::string& key) { return key[0] >= '0' && key[0] <= '9'; }

}  // namespace model
