find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(rapidcheck REQUIRED)
include(Embed)
include(CyclecheckSubject)

# The public headers alone: all that a plug-in needs.
add_library(cyclecheck_subject INTERFACE)
add_library(cyclecheck::subject ALIAS cyclecheck_subject)
target_compile_features(cyclecheck_subject INTERFACE cxx_std_20)
target_include_directories(cyclecheck_subject INTERFACE
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>)

add_library(cyclecheck_builtin STATIC subjects/builtin.cpp)
target_include_directories(cyclecheck_builtin PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>)
target_link_libraries(cyclecheck_builtin PUBLIC cyclecheck_subject rcheap_checked)
set_target_properties(cyclecheck_builtin PROPERTIES
  POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)

# What runs for every statement.
set(hot_sources
  generate/aimed.cpp generate/profile.cpp generate/sketch.cpp generate/small_heaps.cpp
  generate/uniform.cpp lockstep/bare.cpp lockstep/interpreter.cpp lockstep/lockstep.cpp
  lockstep/mirror.cpp lockstep/subject_type.cpp)
# What does not, and builds much faster unoptimised.
set(cold_sources
  faults/catalogue.cpp faults/score.cpp generate/rapidcheck.cpp
  isolate/batch.cpp isolate/channel.cpp isolate/crash.cpp isolate/sandbox.cpp isolate/worker.cpp
  minimise/minimise.cpp minimise/operands.cpp minimise/search.cpp minimise/structure.cpp
  php/divergences.cpp php/script.cpp php/subject.cpp
  report/finding.cpp report/gtest.cpp report/harness.cpp report/html.cpp report/junit.cpp
  report/pictures.cpp report/terminal.cpp report/trace.cpp subjects/choice.cpp
  support/files.cpp support/installation.cpp support/process.cpp support/progress.cpp
  support/text.cpp)
set(command_sources
  cli/check.cpp cli/common.cpp cli/exhaust.cpp cli/export.cpp cli/faults.cpp cli/main.cpp
  cli/minimise.cpp cli/replay.cpp)
set_source_files_properties(${cold_sources} ${command_sources} PROPERTIES
  COMPILE_OPTIONS $<$<CONFIG:Checked>:-O0>)

cyclecheck_embed(${CMAKE_CURRENT_SOURCE_DIR}/php/driver.php php/driver_source.h kDriverSource)
cyclecheck_embed(${CMAKE_CURRENT_SOURCE_DIR}/php/helpers.php php/helpers_source.h kHelpersSource)
add_library(cyclecheck_harness STATIC ${hot_sources} ${cold_sources})
add_library(cyclecheck::harness ALIAS cyclecheck_harness)
target_include_directories(cyclecheck_harness PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)
target_link_libraries(cyclecheck_harness
  PUBLIC cyclecheck_model cyclecheck_builtin fmt::fmt $<BUILD_INTERFACE:rapidcheck> ${CMAKE_DL_LIBS})

add_library(cyclecheck_sanitizer_options OBJECT cli/sanitizer_options.cpp)

add_executable(cyclecheck ${command_sources})
add_executable(cyclecheck::cyclecheck ALIAS cyclecheck)
target_compile_definitions(cyclecheck PRIVATE CYCLECHECK_VERSION="${PROJECT_VERSION}")
target_link_libraries(cyclecheck PRIVATE
  cyclecheck_harness cyclecheck_sanitizer_options CLI11::CLI11 nlohmann_json::nlohmann_json)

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
  add_subdirectory(examples)
  add_subdirectory(tests)
endif()
