// A small incremental mark-and-sweep collector, with finalizers and weak references. It has no
// counts: it asks its host for the roots, and has a barrier on each store into an object.
#ifndef GC_COLLECTOR_H
#define GC_COLLECTOR_H

#include <stdbool.h>
#include <stdint.h>

typedef struct gc_object {
  struct gc_object* next;       // among all objects
  struct gc_object* next_grey;  // among those that are marked, and whose edges are not
  struct gc_object* next_due;   // among those whose finalizers are due
  struct gc_object* weak;       // the weak reference to this object, if it has one
  struct gc_object* target;     // if this is a weak reference
  uint64_t marked_in;           // the number of a collection
  bool has_finalizer;           // that is not yet due
  bool is_due;
  uint32_t size;
  struct gc_object* edges[];
} gc_object;

typedef struct gc_host {
  void (*for_each_root)(void (*visit)(void* object, void* context), void* context);
  void (*finalize)(void* object);
  void (*freed)(void* object);
  void (*coloured)(void* object, const char* colour);
} gc_host;

/// Starts with an empty heap.
void gc_start(gc_host host);
gc_object* gc_make(uint32_t size, bool has_finalizer);
void gc_store(gc_object* object, uint32_t index, gc_object* value);
gc_object* gc_make_weak(gc_object* target);
/// The target, or null once it is past saving.
gc_object* gc_follow(gc_object* weak);

/// Goes on with the collection in progress, or begins one. True if that has ended.
bool gc_step(uint32_t work);
/// A whole collection, in place of any that is in progress.
void gc_collect(void);
bool gc_is_in_progress(void);

#endif
