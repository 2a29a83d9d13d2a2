// Defaults for the programs that run subjects. ASAN_OPTIONS and UBSAN_OPTIONS override them, as
// far as isolate/sanitizer_environment.h allows.
//
// Stacks are left as addresses for isolate/crash.cpp to name, and the quarantine is small because
// no heap outlives its sequence: both keep a crash and a fork cheap. Leaks are found by the
// runner, sequence by sequence.
#include <cstdio>
#include <cstdlib>

extern "C" __attribute__((visibility("default"))) const char* __asan_default_options() {
  return "symbolize=0:handle_abort=1:handle_sigill=1:quarantine_size_mb=16:malloc_context_size=10:"
         "detect_leaks=0:print_legend=0";
}

extern "C" __attribute__((visibility("default"))) const char* __ubsan_default_options() {
  return "symbolize=0:print_stacktrace=1";
}

// -fsanitize=function calls one of these, by the version of clang, and a runtime has only its own.
// With both here, a plug-in from another clang loads.
namespace {
[[noreturn]] void report_function_mismatch() {
  std::fputs("runtime error: call to a function through a pointer of another type\n", stderr);
  std::abort();
}
}  // namespace

extern "C" __attribute__((weak, visibility("default"))) void
__ubsan_handle_function_type_mismatch_abort() {
  report_function_mismatch();
}

extern "C" __attribute__((weak, visibility("default"))) void
__ubsan_handle_function_type_mismatch_v1_abort() {
  report_function_mismatch();
}
