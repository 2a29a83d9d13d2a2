add_library(cyclecheck_model STATIC
  src/compare.cpp src/decode.cpp src/describe.cpp src/heap.cpp src/kinds.cpp src/lines.cpp
  src/node.cpp src/parse.cpp src/places.cpp src/print.cpp src/promises.cpp src/reachability.cpp
  src/rules.cpp src/scanner.cpp src/sequence.cpp src/slices.cpp src/survey.cpp src/violation.cpp)
cyclecheck_build_together(cyclecheck_model)
target_include_directories(cyclecheck_model PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_link_libraries(cyclecheck_model PUBLIC cyclecheck_sanitizers PRIVATE fmt::fmt)

if(CYCLECHECK_TESTS)
  cyclecheck_add_tests(model-tests LIBRARIES cyclecheck_model SOURCES
    tests/heap_test.cpp tests/text_test.cpp)
endif()
