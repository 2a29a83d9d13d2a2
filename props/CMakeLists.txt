find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(rapidcheck REQUIRED)
include(Runtimes)
include(CyclecheckSubject)

# The public headers alone: all that a plug-in needs.
add_library(cyclecheck_subject INTERFACE)
add_library(cyclecheck::subject ALIAS cyclecheck_subject)
target_compile_features(cyclecheck_subject INTERFACE cxx_std_20)
target_include_directories(cyclecheck_subject INTERFACE
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>)

add_library(cyclecheck_builtin STATIC subjects/builtin/kinds.cpp subjects/builtin/native.cpp subjects/builtin/subject.cpp)
target_include_directories(cyclecheck_builtin PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>)
target_link_libraries(cyclecheck_builtin PUBLIC cyclecheck_subject rcheap_checked)
set_target_properties(cyclecheck_builtin PROPERTIES
  POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)

# What runs for every statement.
file(GLOB_RECURSE runner CONFIGURE_DEPENDS cost/*.cpp interpreter/*.cpp lockstep/*.cpp profile/*.cpp)
set_source_files_properties(${runner} PROPERTIES UNITY_GROUP runner)
set(other_subjects isolate/transcript.cpp subjects/c_plugin.cpp subjects/exec/driver.cpp
  subjects/exec/greeting.cpp subjects/exec/repeats.cpp subjects/exec/snapshot.cpp
  subjects/exec/subject.cpp subjects/known/excuses.cpp subjects/known/history.cpp subjects/runtime/notation.cpp
  subjects/runtime/statement_writer.cpp)
file(GLOB generators CONFIGURE_DEPENDS generate/*.cpp)
list(FILTER generators EXCLUDE REGEX "/rapidcheck\\.cpp$")
add_library(cyclecheck_hot OBJECT ${runner} ${generators} ${other_subjects})
set_source_files_properties(${other_subjects} PROPERTIES UNITY_GROUP other_subjects)
target_link_libraries(cyclecheck_hot PRIVATE cyclecheck_model cyclecheck_builtin fmt::fmt)
cyclecheck_build_together(cyclecheck_hot)

cyclecheck_list_runtimes(runtimes)
set(loading export/paragraphs.cpp export/program.cpp export/recorder.cpp faults/catalogue.cpp
  investigate/harness.cpp subjects/accepted.cpp subjects/choice.cpp subjects/known/reproducers.cpp
  subjects/load.cpp subjects/runtime/interpreter_subject.cpp subjects/runtime/runtime.cpp ${runtimes})
# These stay apart, since a program that only replays links no RapidCheck.
set(with_rapidcheck faults/score.cpp generate/rapidcheck.cpp investigate/investigate.cpp
  minimise/minimise.cpp minimise/oracle.cpp probe/probe.cpp probe/questions.cpp)
foreach(group loading with_rapidcheck)
  set_source_files_properties(${${group}} PROPERTIES UNITY_GROUP ${group})
endforeach()
file(GLOB the_rest CONFIGURE_DEPENDS isolate/*.cpp minimise/*.cpp report/*.cpp support/*.cpp)
list(FILTER the_rest EXCLUDE REGEX "/(transcript|minimise|oracle)\\.cpp$")
add_library(cyclecheck_harness STATIC $<TARGET_OBJECTS:cyclecheck_hot> ${loading} ${with_rapidcheck} ${the_rest})
add_library(cyclecheck::harness ALIAS cyclecheck_harness)
cyclecheck_build_quickly(cyclecheck_harness)
target_compile_definitions(cyclecheck_harness PRIVATE CYCLECHECK_VERSION="${PROJECT_VERSION}")
target_link_libraries(cyclecheck_harness
  PUBLIC cyclecheck_model cyclecheck_builtin fmt::fmt $<BUILD_INTERFACE:rapidcheck> ${CMAKE_DL_LIBS})
# Plug-ins call these in the program that loads them.
foreach(bytes 1 2 4 8 16)
  target_link_options(cyclecheck_harness INTERFACE
    LINKER:--export-dynamic-symbol=__sanitizer_cov_load${bytes})
endforeach()

add_library(cyclecheck_sanitizer_options OBJECT cli/sanitizer_options.cpp)
target_link_options(cyclecheck_sanitizer_options INTERFACE
  LINKER:--export-dynamic-symbol=__ubsan_handle_function_type_mismatch_abort
  LINKER:--export-dynamic-symbol=__ubsan_handle_function_type_mismatch_v1_abort)

add_library(cyclecheck_flags STATIC cli/flags.cpp)
cyclecheck_build_quickly(cyclecheck_flags)
target_link_libraries(cyclecheck_flags PUBLIC cyclecheck_harness CLI11::CLI11)

# Of the copies of an inline function the linker keeps the first. This puts the optimised ones ahead
# of those that were built quickly, which makes reading a file over twice as fast.
function(cyclecheck_link_optimised_first target)
  target_link_options(${target} PRIVATE $<TARGET_OBJECTS:cyclecheck_model> $<TARGET_OBJECTS:cyclecheck_hot>)
endfunction()

file(GLOB types CONFIGURE_DEPENDS types/*.cpp)
add_executable(cyclecheck
  cli/causes.cpp cli/check.cpp cli/common.cpp cli/exhaust.cpp cli/export.cpp cli/faults.cpp
  cli/main.cpp cli/minimise.cpp cli/probe.cpp cli/replay.cpp cli/types.cpp ${types})
add_executable(cyclecheck::cyclecheck ALIAS cyclecheck)
cyclecheck_build_quickly(cyclecheck)
cyclecheck_link_optimised_first(cyclecheck)
target_link_libraries(cyclecheck PRIVATE
  cyclecheck_flags cyclecheck_sanitizer_options nlohmann_json::nlohmann_json)

# The build folder has the layout of an installation, so the programs find their files one way.
set(data ${PROJECT_BINARY_DIR}/share/cyclecheck)
file(MAKE_DIRECTORY ${data})
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/corpus ${data}/corpus SYMBOLIC)
file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/faults/patches ${data}/faults SYMBOLIC)

add_subdirectory(faults)
if(CYCLECHECK_TESTS)
  find_package(benchmark REQUIRED)
  add_executable(cyclecheck-bench bench/main.cpp)
  target_link_libraries(cyclecheck-bench PRIVATE
    cyclecheck_harness cyclecheck_sanitizer_options benchmark::benchmark)
  cyclecheck_link_optimised_first(cyclecheck-bench)
  add_subdirectory(examples)
  add_subdirectory(subjects)
  add_subdirectory(tests)
  add_subdirectory(host)
  include(faults/mutant.cmake)
endif()
