# For ci/mutants, which writes a changed copy of impl/src and impl/include here, and builds the three
# programs that judge it. Whatever includes rcheap's headers is compiled again with the copy.
set(folder ${PROJECT_BINARY_DIR}/mutant)

# add_mutant_objects(<name> <target>): the sources of that target, compiled against the copy.
function(add_mutant_objects name original)
  get_target_property(sources ${original} SOURCES)
  get_target_property(directory ${original} SOURCE_DIR)
  list(FILTER sources EXCLUDE REGEX "/loads\\.cpp$")
  if(original STREQUAL rcheap)
    list(TRANSFORM sources REPLACE ".*/" "${folder}/src/")
    set_source_files_properties(${sources} PROPERTIES GENERATED ON)
  else()
    list(TRANSFORM sources PREPEND ${directory}/)
  endif()
  add_library(${name} OBJECT EXCLUDE_FROM_ALL ${sources})
  target_include_directories(${name} BEFORE PRIVATE ${folder}/include)
  target_link_libraries(${name} PRIVATE cyclecheck_builtin)
  target_compile_options(${name} PRIVATE -w -g0 ${ARGN})
  target_precompile_headers(${name} PRIVATE <algorithm> <chrono> <functional> <map> <memory>
    <optional> <set> <sstream> <string> <unordered_map> <variant> <vector>)
  set_target_properties(${name} PROPERTIES POSITION_INDEPENDENT_CODE ON
    CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON EXPORT_COMPILE_COMMANDS OFF)
endfunction()

file(MAKE_DIRECTORY ${folder}/src ${folder}/include/rcheap)
add_mutant_objects(mutant_library rcheap -O1 ${CYCLECHECK_STEERING_FLAGS})
if(CYCLECHECK_STEERING_FLAGS)
  set_source_files_properties(${folder}/src/check.cpp PROPERTIES SKIP_PRECOMPILE_HEADERS ON
    COMPILE_OPTIONS -fno-sanitize-coverage=trace-loads)
endif()
add_mutant_objects(mutant_adapter cyclecheck_builtin -O0)
add_mutant_objects(mutant_calls host_calls -O0)
target_link_libraries(mutant_calls PRIVATE cyclecheck_harness)
target_precompile_headers(mutant_calls PRIVATE <fmt/format.h> <rapidcheck.h>)
add_mutant_objects(mutant_programs rcheap-habits -O0)
target_precompile_headers(mutant_programs PRIVATE <gtest/gtest.h>)

cyclecheck_add_subject(mutant_check $<TARGET_OBJECTS:fault_entry> $<TARGET_OBJECTS:mutant_adapter>
  $<TARGET_OBJECTS:mutant_library>)
target_link_libraries(mutant_check PRIVATE cyclecheck_sanitizers)
add_executable(mutant_property $<TARGET_OBJECTS:test_sanitizer_options>
  $<TARGET_OBJECTS:mutant_calls> $<TARGET_OBJECTS:mutant_library>)
add_executable(mutant_habits $<TARGET_OBJECTS:mutant_programs> $<TARGET_OBJECTS:mutant_library>
  ${PROJECT_SOURCE_DIR}/props/cost/loads.cpp)
target_link_libraries(mutant_property PRIVATE cyclecheck_harness test_sanitizer_options GTest::gtest_main)
target_link_libraries(mutant_habits PRIVATE cyclecheck_subject cyclecheck_sanitizers GTest::gtest_main)
target_include_directories(mutant_habits PRIVATE ${PROJECT_SOURCE_DIR}/props)
set_target_properties(mutant_check mutant_property mutant_habits PROPERTIES EXCLUDE_FROM_ALL ON
  EXPORT_COMPILE_COMMANDS OFF LIBRARY_OUTPUT_DIRECTORY ${folder} RUNTIME_OUTPUT_DIRECTORY ${folder})
