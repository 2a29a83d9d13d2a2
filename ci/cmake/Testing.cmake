find_package(GTest REQUIRED)
include(GoogleTest)

# cyclecheck_add_tests(<name> SOURCES <file>... LIBRARIES <target>...)
function(cyclecheck_add_tests name)
  cmake_parse_arguments(ARG "" "" "SOURCES;LIBRARIES" ${ARGN})
  add_executable(${name} ${ARG_SOURCES})
  target_link_libraries(${name} PRIVATE ${ARG_LIBRARIES} cyclecheck_sanitizers GTest::gtest_main)
  # Optimising the assertions would take longer than running them.
  target_compile_options(${name} PRIVATE -O0)
  cyclecheck_build_together(${name})
  target_compile_definitions(${name} PRIVATE
    SOURCE_DIR="${PROJECT_SOURCE_DIR}" BUILD_DIR="${PROJECT_BINARY_DIR}")
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 PROPERTIES TIMEOUT 1800
    ENVIRONMENT CYCLECHECK_NO_BUILD=1)
endfunction()
