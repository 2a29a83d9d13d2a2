// The C example's collector, with weak maps and every form of kind. The option `bug` plants a
// fault, and `refuses` has it abort if a destructor allocates or writes.
#include <cyclecheck/subject_c.h>
#include <stdlib.h>
#include <string.h>

#include "../examples/c/collector.h"

enum { kMostEntries = 256, kMostSpecial = 4096 };

/// A watcher, or a weak map, whose values are its edges.
typedef struct {
  toy_node* node;
  bool is_due;  // once its target is freed
  void** keys;
} special;

static const cyclecheck_host* host;
static special specials[kMostSpecial];
static size_t special_count;
static toy_node* dropped[kMostSpecial];  // the values of dead entries, until they are released
static size_t dropped_count;
static int destructors;   // running
static bool is_sweeping;  // a collection is running, and none of its destructors

static bool is_set(const char* key, const char* value) {
  const char* const given = host->option(key);
  return given != NULL && strstr(given, value) != NULL;
}

static void refuse(const char* deed) {
  if (destructors != 0 && is_set("refuses", deed)) abort();
}

static void on_free(void* node) {
  host->freed(node);
  for (size_t i = special_count; i-- != 0;) {
    for (size_t at = 0; specials[i].keys != NULL && at < kMostEntries; ++at) {
      if (specials[i].keys[at] != node) continue;
      specials[i].keys[at] = NULL;
      if (is_sweeping && specials[i].node->outside == 0) continue;  // the map is going too
      dropped[dropped_count++] = specials[i].node->edges[at];
      specials[i].node->edges[at] = NULL;
    }
    if (specials[i].node != node) continue;
    free((void*)specials[i].keys);
    specials[i] = specials[--special_count];
  }
}

static void start(const cyclecheck_host* given) {
  host = given;
  toy_on_free = on_free;
}

static void destruct(void* node) {
  const bool was_sweeping = is_sweeping;
  is_sweeping = false;
  ++destructors;
  host->destruct(node);
  --destructors;
  is_sweeping = was_sweeping;
}

static void* make(bool has_destructor) {
  refuse("allocation");
  return toy_make(host->key_count, has_destructor ? destruct : NULL);
}
static void retain(void* node) { ++((toy_node*)node)->count; }
static uint64_t count(void* node) { return ((toy_node*)node)->count; }
static void* get(void* node, uint32_t key) { return ((toy_node*)node)->edges[key]; }
static void* exchange(void* node, uint32_t key, void* value) {
  refuse("writes");
  void* const old = get(node, key);
  ((toy_node*)node)->edges[key] = value;
  return old;
}

/// Does what frees have left to do, and says whether there was any.
static bool catch_up(void) {
  if (dropped_count != 0) {
    toy_release(dropped[--dropped_count]);
    return true;
  }
  for (size_t i = 0; i < special_count && !is_set("bug", "deaf-watcher"); ++i) {
    toy_node* const watcher = specials[i].node;
    if (!specials[i].is_due || watcher->target != NULL) continue;
    specials[i].is_due = false;
    retain(watcher);
    host->call_back(watcher);
    toy_release(watcher);
    return true;
  }
  return false;
}

static void release(void* node) {
  for (size_t i = 0; i < special_count && is_set("bug", "dead-map-kept"); ++i) {
    if (specials[i].node == node && specials[i].keys != NULL && count(node) == 1) return;
  }
  toy_release(node);
  while (catch_up()) {
  }
}

static void run_collector(void) {
  is_sweeping = true;
  toy_collect();
  is_sweeping = false;
}

static void collect(void) {
  for (bool again = true; again;) {
    run_collector();
    again = dropped_count != 0;
    release(NULL);
  }
}

static void* add_special(special added) {
  if (special_count == kMostSpecial) abort();
  specials[special_count++] = added;
  return added.node;
}

static void* make_weak_map(void) {
  refuse("allocation");
  toy_node* const map = toy_make(kMostEntries, NULL);
  return add_special((special){map, false, (void**)calloc(kMostEntries, sizeof(void*))});
}

/// Where the map has `key`, which it is given if need be.
static uint32_t entry_of(void* map, void* key) {
  const special* found = specials;
  while (found->node != map) ++found;
  uint32_t vacant = 0;
  for (uint32_t at = 0; at < kMostEntries; ++at) {
    if (found->keys[at] == key) return at;
    if (get(map, at) == NULL) vacant = at;
  }
  found->keys[vacant] = key;
  return vacant;
}
static void* get_weak_entry(void* map, void* key) { return get(map, entry_of(map, key)); }
static void* exchange_weak_entry(void* map, void* key, void* value) {
  return exchange(map, entry_of(map, key), value);
}

static void* make_holder(const char* kind, bool has_destructor) {
  toy_node* const holder = make(has_destructor);
  if (strcmp(kind, "Table") == 0 && is_set("bug", "table-leaks")) retain(holder);
  return holder;
}

static void* make_sealed(const char* kind, uint32_t key, void* value) {
  toy_node* const sealed = make_holder(kind, false);
  sealed->edges[key] = value;
  return sealed;
}

static void* make_watcher(const char* kind, void* target) {
  toy_node* const watcher = make_holder(kind, false);
  watcher->target = target;
  return add_special((special){watcher, true, NULL});
}

static void during(const char* kind, void* operand) {
  const bool lets_go_early = is_set("bug", "operand-not-held");
  if (lets_go_early) release(operand);
  while (host->run_block() && strcmp(kind, "Loop") == 0) {
  }
  if (!lets_go_early) release(operand);
}

static void resume(void* frame) {
  if (!host->run_block()) ((toy_node*)frame)->destructor = NULL;
  release(frame);
}

static void collect_part(const char* kind) {
  if (strcmp(kind, "Minor") == 0) run_collector();
  release(NULL);
}

static const char* check_option(const char* key, const char* value) {
  return *value != '\0' && strstr("bug refuses", key) != NULL ? NULL : "give bug or refuses";
}

const cyclecheck_collector* cyclecheck_c_plugin(void) {
  static const cyclecheck_collector collector = {
      .version = CYCLECHECK_C_VERSION,
      .name = "C kinds",
      .has_destructors = true,
      .profile = "waive ephemerons",
      .start = start,
      .make = make,
      .retain = retain,
      .release = release,
      .get = get,
      .exchange = exchange,
      .collect = collect,
      .count = count,
      .make_weak_map = make_weak_map,
      .get_weak_entry = get_weak_entry,
      .exchange_weak_entry = exchange_weak_entry,
      .check_option = check_option,
      .reports_weak_maps = true,
      .kinds =
          "holder Table destructor weak; sealed Box weak; frame Task weak; watcher Hook weak;"
          "during Call; during Loop; collect Minor",
      .make_holder = make_holder,
      .make_sealed = make_sealed,
      .make_watcher = make_watcher,
      .during = during,
      .resume = resume,
      .collect_part = collect_part,
  };
  return &collector;
}
