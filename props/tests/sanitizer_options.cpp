// These tests fork many workers and crash many subjects. Naming every frame, and copying a large
// quarantine at each fork, would take most of their time. ASAN_OPTIONS=symbolize=1 names them.
extern "C" __attribute__((visibility("default"))) const char* __asan_default_options() {
  return "symbolize=0:quarantine_size_mb=16:malloc_context_size=10";
}
