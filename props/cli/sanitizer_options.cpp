// Defaults for the programs that run subjects. ASAN_OPTIONS and UBSAN_OPTIONS override them.
//
// Stacks are left as addresses for isolate/crash.cpp to name, and the quarantine is small because
// no heap outlives its sequence: both keep a crash and a fork cheap. A subject's leak is the
// `shutdown` rule's to find, sequence by sequence.

extern "C" __attribute__((visibility("default"))) const char* __asan_default_options() {
  return "symbolize=0:handle_abort=1:handle_sigill=1:quarantine_size_mb=16:malloc_context_size=10:"
         "detect_leaks=0:print_legend=0";
}

extern "C" __attribute__((visibility("default"))) const char* __ubsan_default_options() {
  return "symbolize=0:print_stacktrace=1";
}
