set(sources
  src/array.cpp src/bases.cpp src/budget.cpp src/check.cpp src/collector.cpp src/cursor.cpp
  src/destructors.cpp src/dump.cpp src/equality.cpp src/errors.cpp src/heap.cpp
  src/pacer.cpp src/payloads.cpp src/place.cpp src/pool.cpp src/release.cpp src/retaining_path.cpp src/root_buffer.cpp
  src/shutdown.cpp src/sliced_sweep.cpp src/sliced_walks.cpp src/slices.cpp src/snapshot.cpp src/strings.cpp src/teardown.cpp src/trial_deletion.cpp
  src/value.cpp src/weak.cpp)
list(TRANSFORM sources PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)

# The library as hosts get it, with no sanitizer. The suite compiles the same sources its own way.
add_library(rcheap ${sources})
add_library(cyclecheck::rcheap ALIAS rcheap)
target_compile_features(rcheap PUBLIC cxx_std_20)
target_compile_definitions(rcheap PRIVATE $<$<CONFIG:Checked>:NDEBUG>)
target_include_directories(rcheap PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>)
set_target_properties(rcheap PROPERTIES POSITION_INDEPENDENT_CODE ON)

if(NOT CYCLECHECK_SUITE)
  return()
endif()

# Hidden, so that a plug-in with a seeded fault calls its own copy and not the program's.
add_library(rcheap_checked STATIC ${sources})
target_include_directories(rcheap_checked PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_link_libraries(rcheap_checked PUBLIC cyclecheck_sanitizers)
set_target_properties(rcheap_checked PROPERTIES
  POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
target_compile_options(rcheap_checked PRIVATE ${CYCLECHECK_STEERING_FLAGS})
if(CYCLECHECK_STEERING_FLAGS)
  # The self-check walks the whole heap after each step, which says nothing about the collector.
  set_source_files_properties(src/check.cpp PROPERTIES
    COMPILE_OPTIONS -fno-sanitize-coverage=inline-8bit-counters,pc-table,trace-loads)
endif()
if(CYCLECHECK_COVERAGE)
  # Relocated counters live in the profile file, so workers that skip clean-up are counted too.
  set(coverage_flags -fprofile-instr-generate -fcoverage-mapping "SHELL:-mllvm -runtime-counter-relocation")
  set(CYCLECHECK_COVERAGE_FLAGS ${coverage_flags} PARENT_SCOPE)
  target_compile_options(rcheap_checked PRIVATE ${coverage_flags})
  target_link_options(rcheap_checked PUBLIC -fprofile-instr-generate)
endif()

if(CYCLECHECK_TESTS)
  cyclecheck_add_tests(rcheap-tests LIBRARIES rcheap_checked SOURCES
    tests/arrays_test.cpp tests/collector_test.cpp tests/conveniences_test.cpp tests/corners_test.cpp tests/cost_test.cpp
    tests/depth_test.cpp tests/hosts_test.cpp tests/limits_test.cpp tests/native_test.cpp
    tests/slices_test.cpp tests/values_test.cpp)

  cyclecheck_add_tests(rcheap-habits LIBRARIES rcheap_checked SOURCES
    tests/habits/cc_test.cpp tests/habits/intrusive_ptr_test.cpp tests/habits/oilpan_test.cpp
    tests/habits/shared_ptr_test.cpp)
  target_compile_options(rcheap-habits PRIVATE ${coverage_flags})
  set_target_properties(rcheap-habits PROPERTIES UNITY_BUILD OFF)  # each file has its own Node
  add_test(NAME Habits.WorkWithGcc COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/tests/habits/gcc_test.sh)

  add_library(rcheap-spellings OBJECT tests/released_spellings.cpp)
  target_link_libraries(rcheap-spellings PRIVATE cyclecheck::rcheap)

  add_executable(rcheap-example example/document_tree.cpp)
  target_link_libraries(rcheap-example PRIVATE cyclecheck::rcheap)
  add_test(NAME Example.EmbedsTheLibrary COMMAND rcheap-example)
  set_tests_properties(Example.EmbedsTheLibrary PROPERTIES PASS_REGULAR_EXPRESSION
    "^layouts cached: 1\nclosing html\nvalues freed: 3\nlayouts cached: 0\n.*body was not saved")

  add_subdirectory(bench)
endif()
