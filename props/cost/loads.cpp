// Code built with -fsanitize-coverage=trace-loads calls one of these for each read of memory. The
// 8-bit edge counters that steer the fuzzer wrap round, so they cannot measure a long collection.
#include <cstdint>

namespace cyclecheck {
std::uint64_t loads_counted = 0;
}

#define COUNT_LOADS(bytes)                                                                  \
  extern "C" __attribute__((                                                                \
      visibility("default"),                                                                \
      no_sanitize("address", "undefined"))) void __sanitizer_cov_load##bytes(const void*) { \
    ++cyclecheck::loads_counted;                                                            \
  }

COUNT_LOADS(1)
COUNT_LOADS(2)
COUNT_LOADS(4)
COUNT_LOADS(8)
COUNT_LOADS(16)
