// The interface between cyclecheck and a collector under test. It needs no library.
//
// For each sequence cyclecheck makes one Subject and gives it statements. The subject carries each
// out on its own heap, and reports to Events what happens as it happens. cyclecheck runs the
// routines: a destructor calls Events::destruct, which gives the subject further statements.
//
// A collector of objects, edges and weak values can derive from ObjectSubject (object_subject.h).
#pragma once

#include <cstdint>
#include <cstring>

namespace cyclecheck {

/// Each version adds to the ends of the structures, and of Events. A plug-in of an earlier one
/// still loads.
inline constexpr std::uint32_t kInterfaceVersion = 3;

/// What a subject can run, besides objects, `null`, copies, `unset`, `collect` and `call`.
enum Supports : std::uint32_t {
  kDestructors = 1U << 0,
  kLeafValues = 1U << 1,  // integers, strings, literals and resources
  kArrays = 1U << 2,
  kReferences = 1U << 3,
  kWeakReferences = 1U << 4,
  kWeakMaps = 1U << 5,
  kExceptions = 1U << 6,
  kAutomaticCollection = 1U << 7,  // `gc on`, `gc off` and Setup::root_buffer
  kEverything = (1U << 8) - 1,     // that format 1 can say
  kAppend = 1U << 8,               // Statement::appends
  kWideKeys = 1U << 9,             // keys from kFirstNumber on; see Statement::key
  kCountedKeys = 1U << 10,         // Setup::has_counted_keys
  kAcyclicObjects = 1U << 11,      // Statement::is_acyclic
  kFailedAllocations = 1U << 12,   // Events::allocation_fails
  kAllFeatures = (1U << 13) - 1,   // that format 2 can say
  kSlices = 1U << 13,              // Op::Slice, and with kAutomaticCollection, Setup::slice_work
};

/// What a subject can tell, besides the making, destructing and freeing of objects.
enum Observes : std::uint32_t {
  kAllKinds = 1U << 0,    // Events::created and freed for every counted value
  kContents = 1U << 1,    // Subject::variable and inspect
  kCounts = 1U << 2,      // the result of Subject::inspect
  kStatistics = 1U << 3,  // Subject::statistics, and the argument of collection_finished
  kSelfCheck = 1U << 4,   // Subject::self_check
  /// Claims the promise `releases-at-once`, which alone is waived unless a subject says otherwise.
  kReleasesAtOnce = 1U << 5,
  kWeakMapLives = 1U << 6,  // Events::created and freed for weak maps, which kAllKinds implies
};

/// Names a counted value, such as by its address. It may be used again once the value is freed.
using Handle = const void*;

enum class Kind : std::uint8_t {
  Null,
  Integer,
  Literal,
  ConstArray,
  String,
  Resource,
  Array,
  Object,
  Reference,
  WeakRef,
  WeakMap,
};

/// The comments name Statement::places in order.
enum class Op : std::uint8_t {
  Null,        // P = null
  Integer,     // P = 7
  String,      // P = string; Statement::integer is its length, or 0 for any
  Literal,     // P = literal
  Array,       // P = array
  ConstArray,  // P = constarray
  Object,      // P = object
  Resource,    // P = resource
  WeakMap,     // P = weakmap
  Copy,        // P = Q
  Bind,        // P = &Q
  WeakRef,     // P = weakref Q
  Deref,       // P = deref Q
  Lookup,      // P = lookup M K
  Attach,      // attach M K V
  Detach,      // detach M K
  Unset,       // unset P
  Collect,
  GcOn,
  GcOff,
  // Only for a subject with Plugin::kinds. All but the last have a Statement::kind.
  Holder,       // P = holder KIND
  Sealed,       // P = sealed KIND Q; Statement::integer is the key of its one member
  Frame,        // P = frame KIND R
  Watcher,      // P = watcher KIND Q R
  DuringStore,  // during KIND P = Q; see Events::run_block
  During,       // during KIND Q
  CollectPart,  // collect KIND
  Resume,       // resume P
  // With kSlices.
  Slice,  // slice N; Statement::integer is the work, in about as many values and members visited
};

/// The variable that stands for the object of the innermost running destructor, callback or frame.
/// It is never stored to, unset or bound, except through a key.
inline constexpr std::uint32_t kThis = ~0U;

struct Place {
  std::uint32_t variable;  // any number; null until it is stored to
  std::uint32_t depth;
  const std::uint8_t* keys;  // each an index into Setup::keys
};

/// An integer key that is not in Setup::keys is this much more than its value.
inline constexpr std::uint32_t kFirstNumber = 256;

struct Statement {
  Op op;
  Place places[3];
  std::int64_t integer;
  bool has_destructor;
  bool appends = false;     // places[0] is an array, and the value goes under its next integer key
  bool is_acyclic = false;  // nothing that the new object comes to hold will lead back to it
  std::uint32_t stand_in = ~0U;  // what a Place has in place of `wide_key`
  std::uint32_t wide_key = 0;
  const char* kind = "";

  /// With kWideKeys, read each key through this.
  std::uint32_t key(const Place& place, std::uint32_t depth) const {
    return place.keys[depth] == stand_in ? wide_key : place.keys[depth];
  }
};

struct Setup {
  std::uint32_t root_buffer;
  std::uint32_t key_count;
  const char* const* keys;               // each a name, or an integer in decimal
  bool tracing;                          // whether anyone reads Events::note
  const char* const* options = nullptr;  // each "KEY=VALUE"; a null ends them
  bool has_counted_keys = false;  // each name is to be a new counted string as an array gets it
  bool has_wide_keys = false;     // objects too may get keys from kFirstNumber on
  std::uint32_t slice_work = 0;  // of each automatic slice; with 0, automatic collections are whole

  /// What `--subject-option KEY=VALUE` gave, or null.
  const char* option(const char* key) const {
    const std::size_t size = std::strlen(key);
    for (const char* const* at = options; at != nullptr && *at != nullptr; ++at) {
      if (std::strncmp(*at, key, size) == 0 && (*at)[size] == '=') return *at + size + 1;
    }
    return nullptr;
  }
};

/// From Events::run_block: the frame has yielded, or a loop may take another turn.
inline constexpr std::uint32_t kGoOn = ~0U;

class Events {
 public:
  /// A new counted value. Within a statement, the source comes before the arrays separated.
  virtual void created(Handle value, Kind kind) noexcept = 0;
  /// A value is past saving. Report it as its weak references clear, before its members go.
  virtual void freed(Handle value) noexcept = 0;
  /// Runs the object's destructor. If the result is not 0, throw it from the destructor.
  virtual std::uint32_t destruct(Handle object) noexcept = 0;
  /// A collection begins; report nothing for a request that is ignored.
  virtual void collection_started() noexcept = 0;
  /// For a collector that needs another run to finish after destructors: that run begins.
  virtual void collection_repeated() noexcept = 0;
  /// `freed` counts the values freed since it started, and is read only with kStatistics.
  virtual void collection_finished(std::uint64_t freed) noexcept = 0;
  /// What `deref` gave, before it is stored: an object, or null. Optional, unless a weak reference
  /// may refuse a target that is not yet freed.
  virtual void fetched(Handle object) noexcept = 0;
  /// A word about a value, such as its colour, for `replay --trace`. Optional.
  virtual void note(Handle value, const char* text) noexcept = 0;
  /// With kFailedAllocations, ask before each allocation. If one fails, recover as a host would,
  /// and try again: the statement must still have its whole effect.
  virtual bool allocation_fails() noexcept { return false; }
  /// Runs the block of a `during`, or a resumed frame's statements, while the subject holds the
  /// operand. The result is kGoOn, 0, or a number to throw through the operation if it can.
  virtual std::uint32_t run_block() noexcept { return 0; }
  /// That operation is about to let go of its operand, or may be. A later run_block takes it back.
  virtual void released() noexcept {}
  /// Runs a watcher's callback, and returns as destruct() does.
  virtual std::uint32_t call_back(Handle /*watcher*/) noexcept { return 0; }
  /// Around a slice, asked for or not, in place of collection_started and collection_finished. It
  /// goes on with the collection in progress, or begins one, and stops at the end of that at the
  /// latest. A whole collection finishes or abandons the one in progress.
  virtual void slice_started() noexcept {}
  virtual void slice_finished(bool /*has_collection_ended*/) noexcept {}

 protected:
  ~Events() = default;
};

/// A stored value as it is, so possibly a reference.
struct View {
  Kind kind = Kind::Null;
  std::int64_t integer = 0;
  Handle handle = nullptr;
};

class Inspector {
 public:
  /// An array's members, in order, or an object's. Key 0 is what a reference holds, or a weak
  /// reference's target.
  virtual void member(std::uint32_t key, View value) = 0;
  virtual void entry(Handle key, View value) = 0;

 protected:
  ~Inspector() = default;
};

struct Statistics {
  std::uint64_t live_values = 0;
  std::uint64_t destructors = 0;
  std::uint64_t collections = 0;  // one in slices counts once its last slice has ended
  std::uint64_t collected = 0;    // by those, and by each slice
};

inline constexpr std::uint32_t kMaxCounters = 8;
inline constexpr std::uint64_t kUncounted = ~std::uint64_t{0};

class Subject {
 public:
  virtual ~Subject() = default;

  /// Stores before it releases. A statement that cannot be carried out does nothing.
  virtual void execute(const Statement& statement) = 0;
  /// Runs every pending destructor and frees all garbage. All variables are unset at the call; if
  /// a destructor sets one, it is unset and this is called again.
  virtual void shutdown() = 0;
  /// What the first destructor to throw since the last call threw, or 0.
  virtual std::uint32_t take_exception() { return 0; }

  // Looking must add no holder and no possible root.

  virtual View variable(std::uint32_t /*variable*/) { return {}; }
  /// Tells `inspector` what a value that is not freed holds, and returns its count or kUncounted.
  virtual std::uint64_t inspect(Handle /*value*/, Inspector& /*inspector*/) { return 0; }
  virtual Statistics statistics() { return {}; }
  /// What is wrong with the collector's own structures, or null.
  virtual const char* self_check() { return nullptr; }
  /// Asked at the moment that `rule`, such as "garbage-kept", is broken: the name of the known
  /// divergence that is the cause, or null. A run counts those and goes on, unless it is strict.
  virtual const char* known_divergence(const char* /*rule*/) { return nullptr; }
  /// The value of the counter named by Plugin::counters[index], for the table that `check` prints.
  virtual std::uint64_t counter(std::uint32_t /*index*/) { return 0; }
};

struct Plugin {
  std::uint32_t version = kInterfaceVersion;  // first in every version
  const char* name = "";
  std::uint32_t supports = 0;
  std::uint32_t observes = 0;
  /// cyclecheck deletes the result. Both arguments outlive it.
  Subject* (*create)(const Setup& setup, Events& events) = nullptr;
  const char* counters[kMaxCounters] = {};
  /// As in a profile file, such as "waive frees-at-zero; forbid destructor-resurrects". What it
  /// does not name has its default. `cyclecheck probe` works it out.
  const char* profile = "";
  /// What is wrong with a `--subject-option`, or null. Without this the subject takes none.
  const char* (*check_option)(const char* key, const char* value) = nullptr;
  /// Its kinds of holder, frame and so on, such as "holder Vector weak; during Call".
  const char* kinds = "";
};

/// A Plugin::create for a subject with the constructor `T(setup, events)`.
template <typename T>
Subject* create(const Setup& setup, Events& events) {
  return new T(setup, events);
}

}  // namespace cyclecheck

/// The one function that a plug-in defines.
extern "C" __attribute__((visibility("default"))) const cyclecheck::Plugin* cyclecheck_plugin();
