// An interpreter leaves memory behind as it exits, which would change every script's exit status.
// The usual quarantine is far more than a sequence frees, and makes each block a page fault.
const char* __asan_default_options(void) {
  return "detect_leaks=0:quarantine_size_mb=16:malloc_context_size=12";
}
