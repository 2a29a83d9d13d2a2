// Offers a program's edges, work and bytes to cyclecheck. Compile this file with no sanitizer and
// link it into the program. Compile the collector with -fsanitize-coverage=trace-pc-guard,pc-table.
// Work is the edges taken. Bytes are offered if the program has AddressSanitizer.
#define _GNU_SOURCE
#include "counters.h"

#include <dlfcn.h>
#include <link.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

// Each is null without AddressSanitizer.
__attribute__((weak)) int __sanitizer_install_malloc_and_free_hooks(
    void (*on_malloc)(const volatile void*, size_t), void (*on_free)(const volatile void*));
__attribute__((weak)) int __sanitizer_get_ownership(const volatile void* block);
__attribute__((weak)) size_t __sanitizer_get_allocated_size(const volatile void* block);
__attribute__((weak)) size_t __sanitizer_get_current_allocated_bytes(void);

static struct cyclecheck_counters* counters;  // null unless cyclecheck has started the program
static size_t locations_size;

static void count_malloc(const volatile void* block, size_t size) {
  (void)block;
  counters->bytes += size;
}

static void count_free(const volatile void* block) {
  if (__sanitizer_get_ownership(block)) counters->bytes -= __sanitizer_get_allocated_size(block);
}

static void attach(void) {
  const char* const descriptor = getenv(CYCLECHECK_COUNTERS_VARIABLE);
  if (descriptor == NULL) return;
  void* const memory =
      mmap(NULL, sizeof *counters, PROT_READ | PROT_WRITE, MAP_SHARED, atoi(descriptor), 0);
  unsetenv(CYCLECHECK_COUNTERS_VARIABLE);  // a program that this one starts keeps out
  if (memory == MAP_FAILED) return;        // NOLINT(performance-no-int-to-ptr)
  counters = memory;
  if (__sanitizer_install_malloc_and_free_hooks == NULL) return;
  counters->bytes = __sanitizer_get_current_allocated_bytes();
  __sanitizer_install_malloc_and_free_hooks(count_malloc, count_free);
}

static void add_location(const char* prefix, const char* text) {
  const size_t room = sizeof counters->locations - locations_size;
  if (strlen(prefix) + strlen(text) + 2 > room) return;
  locations_size +=
      (size_t)snprintf(counters->locations + locations_size, room, "%s%s\n", prefix, text);
}

/// A guard holds its edge's index plus 1. Past the last index, it stays 0 and counts only as work.
void __sanitizer_cov_trace_pc_guard_init(uint32_t* guard, const uint32_t* end) {
  attach();
  if (counters == NULL || guard == end || *guard != 0) return;
  for (; guard != end && counters->edges < CYCLECHECK_MOST_EDGES; ++guard)
    *guard = (uint32_t)++counters->edges;
}

/// The table has an address and a word of flags for each guard.
void __sanitizer_cov_pcs_init(const uintptr_t* entry, const uintptr_t* end) {
  static const uintptr_t* latest;
  Dl_info symbol;
  struct link_map* object;
  if (counters == NULL || entry == latest) return;
  latest = entry;
  if (dladdr1(entry, &symbol, (void**)&object, RTLD_DL_LINKMAP) == 0) return;
  char* const path = realpath(object->l_name[0] == '\0' ? "/proc/self/exe" : object->l_name, NULL);
  add_location("object ", path == NULL ? object->l_name : path);
  free(path);
  for (; entry != end; entry += 2) {
    char address[2 * sizeof *entry + 1];
    snprintf(address, sizeof address, "%zx", (size_t)(*entry - object->l_addr));
    add_location("0x", address);
  }
}

void __sanitizer_cov_trace_pc_guard(const uint32_t* guard) {
  if (counters == NULL) return;
  ++counters->work;
  if (*guard != 0 && counters->hits[*guard - 1] != UINT8_MAX) ++counters->hits[*guard - 1];
}
