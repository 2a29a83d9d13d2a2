// A collection marks from the roots, makes the finalizers of unmarked objects due, marks from those
// objects too, sweeps, and runs the finalizers. Each phase can stop after any object.
//
// While it marks, no object whose edges are marked points at an unmarked one: a store marks its
// value. Roots have no barrier, so marking ends only once a look at them finds nothing new.
#include "collector.h"

#include <stdlib.h>

static struct {
  gc_host host;
  enum { kIdle, kMark, kFindFinalizers, kMarkAgain, kSweep, kFinalize } phase;
  uint64_t collection;
  gc_object* objects;
  gc_object* grey;
  gc_object* due;
  gc_object** cursor;  // in `objects`
  bool is_running;
} gc;

static bool is_marked(const gc_object* object) { return object->marked_in == gc.collection; }
static bool is_dead(const gc_object* object) { return gc.phase == kSweep && !is_marked(object); }

static void mark(gc_object* object) {
  if (object == NULL || is_marked(object)) return;
  object->marked_in = gc.collection;
  object->next_grey = gc.grey;
  gc.grey = object;
  gc.host.coloured(object, "grey");
}

static void mark_root(void* object, void* context) {
  (void)context;
  mark(object);
}

static void begin(void) {
  ++gc.collection;
  gc.phase = kMark;
  gc.grey = NULL;
  gc.host.for_each_root(mark_root, NULL);
}

static void next_phase(void) {
  gc.phase = gc.phase == kFinalize ? kIdle : gc.phase + 1;
  gc.cursor = &gc.objects;
}

static void mark_one(void) {
  if (gc.grey == NULL) gc.host.for_each_root(mark_root, NULL);
  gc_object* const object = gc.grey;
  if (object == NULL) {
    next_phase();
    return;
  }
  gc.grey = object->next_grey;
  gc.host.coloured(object, "black");
  for (uint32_t i = 0; i < object->size; ++i) mark(object->edges[i]);
}

static void find_one_finalizer(void) {
  gc_object* const object = *gc.cursor;
  gc.cursor = &object->next;
  if (object->has_finalizer && !is_marked(object)) {
    object->has_finalizer = false;
    object->is_due = true;
    object->next_due = gc.due;
    gc.due = object;
  }
  if (object->is_due) mark(object);
}

static void sweep_one(void) {
  gc_object* const object = *gc.cursor;
  if (is_marked(object)) {
    gc.cursor = &object->next;
    return;
  }
  *gc.cursor = object->next;
  if (object->weak != NULL) object->weak->target = NULL;
  if (object->target != NULL) object->target->weak = NULL;
  gc.host.freed(object);
  free(object);
}

static void finalize_one(void) {
  gc_object* const object = gc.due;
  gc.due = object->next_due;
  object->is_due = false;
  gc.host.finalize(object);
}

static void do_one_unit(void) {
  if (gc.phase == kMark || gc.phase == kMarkAgain) {
    mark_one();
  } else if (gc.phase == kFindFinalizers && *gc.cursor != NULL) {
    find_one_finalizer();
  } else if (gc.phase == kSweep && *gc.cursor != NULL) {
    sweep_one();
  } else if (gc.phase == kFinalize && gc.due != NULL) {
    finalize_one();
  } else {
    next_phase();
  }
}

bool gc_step(uint32_t work) {
  if (gc.is_running) return false;
  gc.is_running = true;
  if (gc.phase == kIdle) begin();
  for (; work != 0 && gc.phase != kIdle; --work) do_one_unit();
  gc.is_running = false;
  return gc.phase == kIdle;
}

void gc_collect(void) {
  if (gc.is_running) return;
  begin();
  gc_step(UINT32_MAX);
}

bool gc_is_in_progress(void) { return gc.phase != kIdle; }

void gc_start(gc_host host) {
  gc.host = host;
  gc.phase = kIdle;
  gc.objects = gc.due = NULL;
  gc.is_running = false;
}

// A new object is marked, so it outlasts the collection in progress.
gc_object* gc_make(uint32_t size, bool has_finalizer) {
  gc_object* const object = calloc(1, sizeof(gc_object) + size * sizeof(gc_object*));
  if (object == NULL) abort();
  object->marked_in = gc.collection;
  object->has_finalizer = has_finalizer;
  object->size = size;
  object->next = gc.objects;
  gc.objects = object;
  return object;
}

void gc_store(gc_object* object, uint32_t index, gc_object* value) {
  if (gc.phase != kIdle && gc.phase < kSweep) mark(value);
  object->edges[index] = value;
}

gc_object* gc_make_weak(gc_object* target) {
  if (target->weak != NULL && !is_dead(target->weak)) return target->weak;
  if (target->weak != NULL) target->weak->target = NULL;
  target->weak = gc_make(0, false);
  target->weak->target = target;
  return target->weak;
}

gc_object* gc_follow(gc_object* weak) {
  return weak->target == NULL || is_dead(weak->target) ? NULL : weak->target;
}
