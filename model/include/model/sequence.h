// The sequence language, as data.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "model/statements.h"

namespace model {

inline constexpr int kLatestFormat = 3;
inline constexpr std::size_t kMaxFileBytes = std::size_t{16} << 20;
inline constexpr std::size_t kMaxStatements = 1'000'000;
inline constexpr std::size_t kMaxPlaceKeys = 16;
inline constexpr std::size_t kMaxDistinctKeys = 256;
inline constexpr std::uint32_t kMaxFuel = 10'000;
inline constexpr std::size_t kMaxRoutineDepth = 128;
inline constexpr std::uint32_t kDefaultRootBuffer = 10'000;
/// The root buffer that asks for a collection wherever one could start.
inline constexpr std::uint32_t kZeal = 0;
inline constexpr std::uint32_t kDefaultFuel = 64;
inline constexpr std::uint32_t kNoRoutine = ~0U;
inline constexpr std::uint32_t kNoKind = ~0U;
/// Of a repeat and those around it together, at the larger size if they are scaled.
inline constexpr std::uint64_t kMaxTurns = 10'000'000;
inline constexpr std::size_t kMaxBlockDepth = 8;
/// The most times that one `during` runs its block.
inline constexpr std::uint32_t kMaxLoopTurns = 4;
inline constexpr std::int64_t kMaxStringBytes = std::int64_t{1} << 24;
inline constexpr std::uint32_t kMaxSliceWork = 1'000'000'000;
/// How many times larger the second run of a workload is.
inline constexpr std::int64_t kScale = 10;

/// A key as it is written: an index into Sequence::keys, or kIndexKey.
using WrittenKey = std::uint16_t;
/// `$i`, the turn of the innermost repeat.
inline constexpr WrittenKey kIndexKey = 0xffff;
/// A key as it is stored: an index into Sequence::keys, or for an integer that is not among them,
/// that much more than kFirstNumber.
using Key = std::uint32_t;
inline constexpr Key kFirstNumber = kMaxDistinctKeys;

enum class Scope : std::uint8_t { Global, Local, This };

/// A variable and keys, each an index into the sequence's table of names.
struct Place {
  Scope scope = Scope::Global;
  std::uint8_t depth = 0;
  std::uint32_t variable = 0;
  std::array<WrittenKey, kMaxPlaceKeys> keys{};  // zero from `depth` on

  std::span<const WrittenKey> path() const { return {keys.data(), depth}; }
  bool is_this() const { return scope == Scope::This && depth == 0; }
  /// REQUIRES: depth < kMaxPlaceKeys.
  Place child(WrittenKey key) const;
  /// REQUIRES: depth > 0.
  Place parent() const;
  bool operator==(const Place&) const = default;
};

struct Statement;
using Block = std::vector<Statement>;

struct Statement {
  Op op = Op::Collect;
  std::array<Place, 3> places{};
  std::uint32_t routine = kNoRoutine;       // of Object, Holder, Frame, Watcher and Call
  std::int64_t number = 0;                  // an integer, a count, a length, or work
  std::vector<std::uint32_t> objects = {};  // of ExpectObjects and ExpectDestructed, ascending
  std::uint32_t line = 0;                   // in the text it was parsed from
  std::string comment = {};                 // the lines above it and the rest of its own
  Block body = {};
  bool is_scaled = false;        // of Repeat
  bool appends = false;          // of a store: `P[] = ...`
  bool is_acyclic = false;       // of Object
  std::uint32_t kind = kNoKind;  // an index into Sequence::kinds

  std::span<Place> operands() { return {places.data(), place_count(op)}; }
  std::span<const Place> operands() const { return {places.data(), place_count(op)}; }
  /// Whether it has the `$i` of the repeat around it.
  bool has_index() const;
  /// Ignores `line` and `comment`.
  bool operator==(const Statement& other) const;
};

struct Routine {
  std::string name;
  Block body = {};
  bool operator==(const Routine&) const = default;
};

struct Sequence {
  std::uint32_t root_buffer = kDefaultRootBuffer;
  std::uint32_t fuel = kDefaultFuel;
  std::uint32_t slice_work = 0;  // of each automatic slice; with 0, automatic collections are whole
  bool has_counted_keys = false;
  std::vector<std::string> globals;
  std::vector<std::string> locals;  // shared by all routines; each run has its own values
  std::vector<std::string> keys;    // a name, or an integer in decimal with no leading zero
  std::vector<Routine> routines;
  Block steps;
  std::string comment;             // the lines that open the file
  std::vector<std::string> kinds;  // names that only a subject gives a meaning

  /// Statements, those of routine bodies included.
  std::size_t size() const;
  /// Ignores comments.
  bool operator==(const Sequence& other) const;
};

/// Calls `visit` on `block`, then on the bodies of its statements, at any depth.
template <typename AnyBlock, typename Visit>
void for_each_block_within(AnyBlock& block, Visit& visit) {
  visit(block);
  for (auto& statement : block) {
    if (has_body(statement.op)) for_each_block_within(statement.body, visit);
  }
}

/// The same for each routine's body, then the steps.
template <typename AnySequence, typename Visit>
void for_each_block(AnySequence& sequence, Visit visit) {
  for (auto& routine : sequence.routines) for_each_block_within(routine.body, visit);
  for_each_block_within(sequence.steps, visit);
}

template <typename AnySequence, typename Visit>
void for_each_statement(AnySequence& sequence, Visit visit) {
  for_each_block(sequence, [&](auto& block) {
    for (auto& statement : block) visit(statement);
  });
}

template <typename AnyBlock, typename Visit>
void for_each_statement_within(AnyBlock& block, Visit visit) {
  const auto each = [&](auto& inner) {
    for (auto& statement : inner) visit(statement);
  };
  for_each_block_within(block, each);
}

/// The first format that can say all of it.
int format_of(const Sequence& sequence);
/// Whether it has a `slice`, or asks for automatic ones.
bool has_slices(const Sequence& sequence);
/// Whether it has a scaled repeat.
bool is_workload(const Sequence& sequence);
/// The most turns that a repeat and those around it make together, scaled ones at the larger size.
/// It is over kMaxTurns if they are nested too deep.
std::uint64_t most_turns(const Sequence& sequence);
/// One more than the largest `$i`, at the larger size; 0 if it has none.
std::uint32_t index_count(const Sequence& sequence);

/// Drops the routines that no step leads to, and orders the rest as they are met.
void drop_unused_routines(Sequence& sequence);
/// Adds an empty routine under a name that is free, and returns its index.
std::uint32_t add_routine(Sequence& sequence);

/// Drops unused names and orders the rest by first use. Locals and variables are released in table
/// order, so only a normalised sequence is sure to run as its printed form does.
void normalise(Sequence& sequence);
/// Adds the keys that no place need name: "0" for what is sealed, and a frame's locals.
void add_implied_keys(Sequence& sequence);
/// The index of `name` in `table`, or its size.
std::uint32_t index_of(const std::vector<std::string>& table, std::string_view name);
/// The same, having added it if it was missing.
std::uint32_t intern(std::vector<std::string>& table, std::string_view name);

inline bool is_integer_key(const std::string& key) { return key[0] >= '0' && key[0] <= '9'; }
Key key_for(const Sequence& sequence, std::uint32_t number);
/// Nothing if the key is a name.
std::optional<std::uint64_t> number_of(const Sequence& sequence, Key key);

}  // namespace model
