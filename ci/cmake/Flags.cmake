# Warnings for everything here, and the sanitizers for whatever links cyclecheck_sanitizers.

if(CMAKE_CXX_COMPILER_ID MATCHES "Clang|GNU")
  add_compile_options(-Wall -Wextra -Wconversion $<$<BOOL:${CYCLECHECK_WERROR}>:-Werror>)
endif()
if(NOT CYCLECHECK_SUITE)
  return()
endif()

# cyclecheck_build_together(<target>): compiles the sources of each folder as one, so their private
# names must differ. A source may have a UNITY_GROUP of its own.
function(cyclecheck_build_together target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${CYCLECHECK_UNITY} UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  list(FILTER sources INCLUDE REGEX "\\.cpp$")
  foreach(source IN LISTS sources)
    get_source_file_property(group ${source} UNITY_GROUP)
    if(NOT group)
      get_filename_component(folder ${source} DIRECTORY)
      get_filename_component(folder "${folder}" NAME)
      set_source_files_properties(${source} PROPERTIES UNITY_GROUP in_${folder})
    endif()
  endforeach()
endfunction()

# cyclecheck_build_quickly(<target>): for code that does not run for every statement. Optimising it
# would take longer than it saves, and most of the rest is reading the same headers again.
function(cyclecheck_build_quickly target)
  target_compile_options(${target} PRIVATE $<$<CONFIG:Checked>:-O0>)
  cyclecheck_build_together(${target})
endfunction()

add_library(cyclecheck_sanitizers INTERFACE)
set(CYCLECHECK_SANITIZER_FLAGS "")
if(CYCLECHECK_SANITIZE)
  # Without vptr, which costs much time and needs type information from every plug-in.
  set(CYCLECHECK_SANITIZER_FLAGS -fsanitize=address,undefined -fno-sanitize=vptr
    -fno-sanitize-recover=all -fno-omit-frame-pointer)
  target_compile_options(cyclecheck_sanitizers INTERFACE
    "$<BUILD_INTERFACE:${CYCLECHECK_SANITIZER_FLAGS}>")
  target_link_options(cyclecheck_sanitizers INTERFACE -fsanitize=address,undefined)
  # Where vm.mmap_rnd_bits is 32, a position-independent program can be loaded into the range that
  # the allocator of older AddressSanitizers takes, and then crashes as it starts.
  target_link_options(cyclecheck_sanitizers INTERFACE
    $<$<STREQUAL:$<TARGET_PROPERTY:TYPE>,EXECUTABLE>:-no-pie>)
endif()

# On subjects only: edge counters, which steer the fuzzer, and a count of loads, which is their work.
set(CYCLECHECK_STEERING_FLAGS "")
if(CYCLECHECK_SANITIZE AND CMAKE_CXX_COMPILER_ID MATCHES "Clang")
  set(CYCLECHECK_STEERING_FLAGS -fsanitize-coverage=inline-8bit-counters,pc-table,trace-loads)
endif()
