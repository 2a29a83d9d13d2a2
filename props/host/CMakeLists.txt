add_library(host_calls OBJECT breach.cpp call.cpp comparison.cpp contracts.cpp costs.cpp
  counters.cpp damage.cpp dump.cpp generate.cpp starting_points.cpp host.cpp memory.cpp misuse.cpp
  moved_containers.cpp pacing.cpp perform.cpp property_test.cpp slices.cpp state.cpp
  typed_fields.cpp observer_check.cpp)
target_link_libraries(host_calls PUBLIC cyclecheck_harness test_sanitizer_options GTest::gtest_main)
target_compile_options(host_calls PRIVATE $<$<CONFIG:Checked>:-O1> ${CYCLECHECK_COVERAGE_FLAGS})
set_source_files_properties(call.cpp contracts.cpp generate.cpp state.cpp PROPERTIES UNITY_GROUP model)
set_source_files_properties(counters.cpp damage.cpp starting_points.cpp memory.cpp pacing.cpp
  moved_containers.cpp slices.cpp typed_fields.cpp PROPERTIES UNITY_GROUP rigs)
set_source_files_properties(property_test.cpp PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Checked>:-O0>)
cyclecheck_build_together(host_calls)

# add_host_property(<program> [<fault>]): the property on rcheap, or on a copy with a seeded fault.
function(add_host_property program)
  add_executable(${program} $<TARGET_OBJECTS:test_sanitizer_options>)
  target_link_libraries(${program} PRIVATE host_calls)
  if(ARGN)
    target_sources(${program} PRIVATE
      "$<FILTER:$<TARGET_OBJECTS:fault-${ARGN}>,EXCLUDE,builtin_plugin>")
    add_dependencies(${program} fault-${ARGN})
  endif()
endfunction()

add_host_property(rcheap-property)
foreach(allocator Pooled Malloc)
  set(command ${CMAKE_CURRENT_SOURCE_DIR}/seeded.sh $<TARGET_FILE:rcheap-property> ${allocator})
  add_test(NAME HostCalls.${allocator} COMMAND ${command} 400)
  add_test(NAME NightlyHostCalls.${allocator} COMMAND ${command} 210000)
  set_tests_properties(NightlyHostCalls.${allocator} PROPERTIES TIMEOUT 7200)
endforeach()

add_host_property(rcheap-property-on-a-fault no-separation)
add_test(NAME HostCalls.AFaultIsFoundAndShownAsAFewLinesOfCpp COMMAND
  ${CMAKE_CURRENT_SOURCE_DIR}/seeded.sh $<TARGET_FILE:rcheap-property-on-a-fault> Malloc 400)
string(REPEAT "([^\n]+\n)?" 4 few_lines)
set_tests_properties(HostCalls.AFaultIsFoundAndShownAsAFewLinesOfCpp PROPERTIES
  PASS_REGULAR_EXPRESSION "\nHeap heap[^\n]+\nv[0-3] = heap\\.[^\n]+\n${few_lines}\n")
