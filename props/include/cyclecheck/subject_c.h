// The interface between cyclecheck and a collector written in C, or in any language that can make a
// shared library with C functions. It needs no library, and all calls come on one thread.
//
// The plug-in defines cyclecheck_c_plugin(), which describes the collector. cyclecheck keeps the
// variables and runs the sequence through those functions. An object is any pointer but null.
#ifndef CYCLECHECK_SUBJECT_C_H
#define CYCLECHECK_SUBJECT_C_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/// Later versions add only to the ends of the two structures. An earlier one still loads.
#define CYCLECHECK_C_VERSION 4

/// What cyclecheck offers. It stays valid, at one address, for as long as the process.
typedef struct cyclecheck_host {
  /// An object is past saving. Call it as its weak references clear, before its edges go.
  void (*freed)(void* object);
  /// Runs the object's destructor, which may call any of the collector's functions.
  void (*destruct)(void* object);
  /// Around a collection that the collector starts by itself, in `release` or `at_safepoint`.
  void (*collection_started)(void);
  void (*collection_finished)(void);
  /// What `--subject-option KEY=VALUE` gave, or null.
  const char* (*option)(const char* key);
  /// In this sequence, every key is below this, which is at most 256.
  uint32_t key_count;
  /// In this sequence, the possible roots after which an automatic collection should start.
  uint32_t root_buffer;
  /// With `fails_allocations`, ask before each allocation. If one fails, recover and try again.
  bool (*allocation_fails)(void);
  /// Runs a watcher's callback, which may call any of the collector's functions.
  void (*call_back)(void* watcher);
  /// Runs the block of a `during`, or a frame as far as it goes. True if a loop may take another
  /// turn, or the frame has yielded.
  bool (*run_block)(void);
  /// Around a slice that the collector starts by itself, in the same places.
  void (*slice_started)(void);
  void (*slice_finished)(bool has_collection_ended);
  /// In this sequence, the work of such a slice; with 0, automatic collections should be whole.
  uint32_t slice_work;
  /// Calls `visit` for what each variable holds. Like a stack, variables have no barrier. The
  /// collector itself must keep the object of a running destructor, and an operand.
  void (*for_each_root)(void (*visit)(void* object, void* context), void* context);
  /// A word about an object, such as its colour, for traces and pictures.
  void (*note)(void* object, const char* text);
} cyclecheck_host;

typedef struct cyclecheck_collector {
  uint32_t version;  ///< CYCLECHECK_C_VERSION
  bool has_destructors;
  const char* name;
  /// As in a profile file, such as "waive frees-at-zero". `cyclecheck probe` works it out.
  const char* profile;

  /// A sequence begins, with an empty heap.
  void (*start)(const cyclecheck_host* host);
  /// A new object with no edges and a count of one.
  void* (*make)(bool has_destructor);
  /// From version 4, a collector that only traces leaves these two null, and uses `for_each_root`.
  void (*retain)(void* object);
  void (*release)(void* object);
  /// The edge `key` of `object`, or null. No count changes.
  void* (*get)(void* object, uint32_t key);
  /// Sets the edge `key` to `value` or null, and returns what it was. No count changes.
  void* (*exchange)(void* object, uint32_t key, void* value);
  /// One run of the cycle collector. It is called again for as long as destructors run in it.
  void (*collect)(void);

  // Each of the rest may be null, as may `profile`.

  /// The sequence is over. Objects are left only if it failed.
  void (*stop)(void);
  /// How many edges, entries and retains hold the object.
  uint64_t (*count)(void* object);

  /// Weak references and maps are objects too, so that an edge can hold one. Each is made with a
  /// count of one, and is never asked for an edge. Calling `freed` for one is harmless.
  void* (*make_weak_reference)(void* target);
  /// The target with one more count, or null.
  void* (*follow_weak_reference)(void* reference);
  void* (*make_weak_map)(void);
  /// As `get` and `exchange`, for the entry of the object `key`. Null is no entry.
  void* (*get_weak_entry)(void* map, void* key);
  void* (*exchange_weak_entry)(void* map, void* key, void* value);
  /// Automatic collection is on as a sequence begins.
  void (*switch_automatic_collection)(bool on);

  /// What is wrong with the collector's own structures, or null. It is asked after each step.
  const char* (*self_check)(void);
  /// Asked at the moment that `rule`, such as "garbage-kept", is broken: the name of the known bug
  /// that is the cause, or null.
  const char* (*known_divergence)(const char* rule);
  /// What is wrong with a `--subject-option`, or null. Without this the subject takes none.
  const char* (*check_option)(const char* key, const char* value);
  /// From version 2: whether the collector asks the host's `allocation_fails`.
  bool fails_allocations;

  // From version 3.

  /// Whether it calls `freed` for each weak map. A map that leaks is then seen, and named.
  bool reports_weak_maps;
  /// Its own types and operations, such as "holder Table destructor weak; collect Minor". Each form
  /// needs its function below. What is made has a count of one, and `get` and `exchange` work on
  /// it.
  const char* kinds;
  /// A `holder`, or a `frame`, whose members are its locals and whose destructor is its cleanup.
  void* (*make_holder)(const char* kind, bool has_destructor);
  /// A `sealed` value, whose one member is `value` or null, under `key`. It takes over a count.
  void* (*make_sealed)(const char* kind, uint32_t key, void* value);
  /// A `watcher`, for which the host's `call_back` is due once `target` has died.
  void* (*make_watcher)(const char* kind, void* target);
  /// Takes over a count of `operand`, which may be null, and calls `run_block` before it lets go.
  void (*during)(const char* kind, void* operand);
  /// The same for a `frame`. If `run_block` gives false it has ended, and has no destructor.
  void (*resume)(void* frame);
  /// One run of a `collect` kind, which may keep any garbage.
  void (*collect_part)(const char* kind);

  // From version 4.

  /// Goes on with the collection in progress, or begins one, for about `work` values and members.
  /// Returns true, and stops, if that collection ends. `collect` finishes or abandons it.
  bool (*collect_slice)(uint32_t work);
  /// A store is over, and no collection is running.
  void (*at_safepoint)(void);
} cyclecheck_collector;

/// The one function that a plug-in defines.
__attribute__((visibility("default"))) const cyclecheck_collector* cyclecheck_c_plugin(void);

#ifdef __cplusplus
}
#endif

#endif
