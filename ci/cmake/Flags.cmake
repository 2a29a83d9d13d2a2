# Warnings for everything here, and the sanitizers for whatever links cyclecheck_sanitizers.

if(CMAKE_CXX_COMPILER_ID MATCHES "Clang|GNU")
  add_compile_options(-Wall -Wextra -Wconversion $<$<BOOL:${CYCLECHECK_WERROR}>:-Werror>)
endif()
if(NOT CYCLECHECK_SUITE)
  return()
endif()

add_library(cyclecheck_sanitizers INTERFACE)
set(CYCLECHECK_SANITIZER_FLAGS "")
if(CYCLECHECK_SANITIZE)
  # Without vptr, which costs much time and needs type information from every plug-in.
  set(CYCLECHECK_SANITIZER_FLAGS -fsanitize=address,undefined -fno-sanitize=vptr
    -fno-sanitize-recover=all -fno-omit-frame-pointer)
  target_compile_options(cyclecheck_sanitizers INTERFACE
    "$<BUILD_INTERFACE:${CYCLECHECK_SANITIZER_FLAGS}>")
  target_link_options(cyclecheck_sanitizers INTERFACE -fsanitize=address,undefined)
endif()

# What steers the fuzzer: edge counters, on subjects only.
set(CYCLECHECK_STEERING_FLAGS "")
if(CYCLECHECK_SANITIZE AND CMAKE_CXX_COMPILER_ID MATCHES "Clang")
  set(CYCLECHECK_STEERING_FLAGS -fsanitize-coverage=inline-8bit-counters,pc-table)
endif()
