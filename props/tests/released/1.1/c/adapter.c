// Plugs a C collector into cyclecheck, with destructors and weak references.
#include <cyclecheck/subject_c.h>

#include "collector.h"

static const cyclecheck_host* host;

static void start(const cyclecheck_host* given) {
  host = given;
  toy_on_free = host->freed;
}

static void* make(bool has_destructor) {
  return toy_make(host->key_count, has_destructor ? host->destruct : NULL);
}
static void retain(void* node) { ++((toy_node*)node)->count; }
static void release(void* node) { toy_release(node); }
static uint64_t count(void* node) { return ((toy_node*)node)->count; }
static void* get(void* node, uint32_t key) { return ((toy_node*)node)->edges[key]; }
static void* exchange(void* node, uint32_t key, void* value) {
  void* const old = get(node, key);
  ((toy_node*)node)->edges[key] = value;
  return old;
}

static void* make_weak(void* target) { return toy_make_weak(target); }
static void* follow_weak(void* weak) {
  toy_node* const target = ((toy_node*)weak)->target;
  if (target != NULL) retain(target);
  return target;
}

const cyclecheck_collector* cyclecheck_c_plugin(void) {
  static const cyclecheck_collector collector = {
      .version = CYCLECHECK_C_VERSION,
      .name = "C example",
      .has_destructors = true,
      .start = start,
      .make = make,
      .retain = retain,
      .release = release,
      .get = get,
      .exchange = exchange,
      .collect = toy_collect,
      .count = count,
      .make_weak_reference = make_weak,
      .follow_weak_reference = follow_weak,
  };
  return &collector;
}
