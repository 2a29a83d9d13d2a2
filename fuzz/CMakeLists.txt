# libFuzzer comes with clang, and finds little without the sanitizers.
if(NOT CYCLECHECK_STEERING_FLAGS)
  message(STATUS "cyclecheck: `fuzz` is left out; it needs clang and CYCLECHECK_SANITIZE")
  return()
endif()
find_package(nlohmann_json REQUIRED)

add_library(cyclecheck_fuzzing STATIC target/input.cpp target/mutator.cpp)
target_include_directories(cyclecheck_fuzzing PUBLIC .)
target_link_libraries(cyclecheck_fuzzing PUBLIC cyclecheck_harness)

# libFuzzer is only linked here. What it follows was instrumented where it was built: the subject.
add_library(sequence_target OBJECT target/sequence_target.cpp target/subject_from_environment.cpp)
target_link_libraries(sequence_target PUBLIC cyclecheck_fuzzing)
target_link_options(sequence_target INTERFACE -fsanitize=fuzzer)
add_executable(cyclecheck-fuzz-target target/mutator_hooks.cpp)
target_link_libraries(cyclecheck-fuzz-target PRIVATE sequence_target cyclecheck_sanitizer_options)
cyclecheck_link_optimised_first(cyclecheck-fuzz-target)

add_executable(cyclecheck-fuzz
  campaign/campaign.cpp campaign/engine.cpp campaign/folder.cpp campaign/main.cpp
  campaign/record.cpp campaign/summary.cpp campaign/triage.cpp)
cyclecheck_build_quickly(cyclecheck-fuzz)
target_link_libraries(cyclecheck-fuzz PRIVATE
  cyclecheck_fuzzing cyclecheck_flags cyclecheck_sanitizer_options nlohmann_json::nlohmann_json)
install(TARGETS cyclecheck-fuzz cyclecheck-fuzz-target DESTINATION bin)

if(NOT CYCLECHECK_TESTS)
  return()
endif()

# The baseline for ci/fuzz-score: the same target with libFuzzer's own byte mutations.
add_executable(cyclecheck-fuzz-bytes $<TARGET_OBJECTS:cyclecheck_sanitizer_options>)
target_link_libraries(cyclecheck-fuzz-bytes PRIVATE sequence_target)

# Here the parser is the subject, so it is built again with instrumentation.
set(parser_sources decode.cpp lines.cpp parse.cpp places.cpp print.cpp scanner.cpp sequence.cpp)
list(TRANSFORM parser_sources PREPEND ${PROJECT_SOURCE_DIR}/model/src/)
add_executable(cyclecheck-fuzz-parser target/parser_target.cpp ${parser_sources})
target_compile_options(cyclecheck-fuzz-parser PRIVATE -fsanitize=fuzzer)
cyclecheck_build_quickly(cyclecheck-fuzz-parser)
target_link_options(cyclecheck-fuzz-parser PRIVATE -fsanitize=fuzzer)
target_link_libraries(cyclecheck-fuzz-parser PRIVATE cyclecheck_model)

# Only the ClusterFuzzLite build links this; here it is compiled so that it is linted.
add_library(standalone_subject OBJECT target/subject_builtin.cpp)
target_link_libraries(standalone_subject PRIVATE cyclecheck_fuzzing)

cyclecheck_add_tests(fuzz-tests
  LIBRARIES cyclecheck_fuzzing cyclecheck_flags test_sanitizer_options nlohmann_json::nlohmann_json
  SOURCES tests/campaign_test.cpp tests/folder_test.cpp tests/mutator_test.cpp)
add_dependencies(fuzz-tests cyclecheck cyclecheck-fuzz cyclecheck-fuzz-target faults toy troubled
  released-binary counted-driver c-kinds)

file(GLOB seeds ${PROJECT_SOURCE_DIR}/corpus/examples/*.seq)
list(JOIN seeds "," seeds)
add_test(NAME ParserFuzzer.RoundTripsOnRawBytes COMMAND cyclecheck-fuzz-parser
  -seed=1 -runs=5000 -seed_inputs=${seeds} -dict=${CMAKE_CURRENT_SOURCE_DIR}/target/seq.dict)
add_test(NAME NightlyClusterFuzzLite.BuildScriptWorks COMMAND
  ${CMAKE_CURRENT_SOURCE_DIR}/tests/oss_fuzz_test.sh ${PROJECT_SOURCE_DIR} ${CMAKE_CXX_COMPILER})
