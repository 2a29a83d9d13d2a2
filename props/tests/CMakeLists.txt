cyclecheck_add_subject(no-entry bad_plugin.cpp)
cyclecheck_add_subject(other-version bad_plugin.cpp)
target_compile_definitions(other-version PRIVATE OTHER_VERSION)

cyclecheck_add_tests(props-tests
  LIBRARIES cyclecheck_harness nlohmann_json::nlohmann_json
  SOURCES check_test.cpp export_test.cpp generate_test.cpp lockstep_test.cpp minimise_test.cpp
    properties_test.cpp rules_test.cpp subjects_test.cpp)
target_compile_definitions(props-tests PRIVATE $<$<BOOL:${CYCLECHECK_SANITIZE}>:CYCLECHECK_SANITIZED>)
add_dependencies(props-tests cyclecheck faults minimal no-entry other-version)

add_test(NAME Package.WorksOutsideTheCheckout COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/install_test.sh
  ${PROJECT_SOURCE_DIR} ${PROJECT_BINARY_DIR} ${CMAKE_CXX_COMPILER})
