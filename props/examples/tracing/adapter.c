// Plugs a tracing collector into cyclecheck, with slices. It has no `retain` or `release`.
#include <cyclecheck/subject_c.h>

#include "collector.h"

static const cyclecheck_host* host;
static uint32_t made;  // since the last automatic collection began
static bool is_automatic;

static void start(const cyclecheck_host* given) {
  host = given;
  made = 0;
  is_automatic = true;
  gc_start((gc_host){host->for_each_root, host->destruct, host->freed, host->note});
}

static void* make(bool has_destructor) {
  ++made;
  return gc_make(host->key_count, has_destructor);
}
static void* get(void* object, uint32_t key) { return ((gc_object*)object)->edges[key]; }
static void* exchange(void* object, uint32_t key, void* value) {
  void* const old = get(object, key);
  gc_store(object, key, value);
  return old;
}
static void* make_weak(void* target) { return gc_make_weak(target); }
static void* follow_weak(void* weak) { return gc_follow(weak); }

static void switch_automatic_collection(bool on) { is_automatic = on; }
static void at_safepoint(void) {
  const bool goes_on = host->slice_work != 0 && gc_is_in_progress();
  if (!is_automatic || (made < host->root_buffer && !goes_on)) return;
  made = 0;
  if (host->slice_work == 0) {
    host->collection_started();
    gc_collect();
    host->collection_finished();
  } else {
    host->slice_started();
    host->slice_finished(gc_step(host->slice_work));
  }
}

const cyclecheck_collector* cyclecheck_c_plugin(void) {
  static const cyclecheck_collector collector = {
      .version = CYCLECHECK_C_VERSION,
      .name = "tracing example",
      .has_destructors = true,
      .profile = "waive automatic-is-full",
      .start = start,
      .make = make,
      .get = get,
      .exchange = exchange,
      .collect = gc_collect,
      .make_weak_reference = make_weak,
      .follow_weak_reference = follow_weak,
      .switch_automatic_collection = switch_automatic_collection,
      .collect_slice = gc_step,
      .at_safepoint = at_safepoint,
  };
  return &collector;
}
