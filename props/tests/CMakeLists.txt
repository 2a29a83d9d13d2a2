cyclecheck_add_subject(no-entry bad_plugin.cpp)
cyclecheck_add_subject(other-version bad_plugin.cpp)
target_compile_definitions(other-version PRIVATE OTHER_VERSION)
cyclecheck_add_subject(toy toy_plugin.cpp)
target_compile_options(toy PRIVATE -O1)
cyclecheck_add_subject(troubled troubled_plugin.cpp)
target_link_libraries(troubled PRIVATE cyclecheck_builtin)
target_compile_definitions(troubled PRIVATE NEEDS_EVERY_CLANGS_HOOKS)

add_executable(unsafe-driver unsafe_driver.cpp)
target_link_libraries(unsafe-driver PRIVATE cyclecheck_sanitizers)
foreach(target troubled unsafe-driver)
  target_compile_options(${target} PRIVATE -O0)
endforeach()
# It links the instrumented rcheap with no harness.
target_sources(rcheap-tests PRIVATE ../cost/loads.cpp)
target_sources(rcheap-habits PRIVATE ../cost/loads.cpp)

add_custom_target(released-plugins)
# NAME-binary is built as it was then, against the release's headers, and NAME-source against today's.
function(add_released_plugin name release)
  list(TRANSFORM ARGN PREPEND ${release}/ OUTPUT_VARIABLE sources)
  add_library(${name}-binary MODULE ${sources})
  target_include_directories(${name}-binary PRIVATE ${release}/include)
  set_target_properties(${name}-binary PROPERTIES PREFIX "")
  cyclecheck_add_subject(${name}-source ${sources})
  foreach(target ${name}-binary ${name}-source)
    target_compile_options(${target} PRIVATE -O0)
    add_dependencies(released-plugins ${target})
  endforeach()
endfunction()
enable_language(C)
cyclecheck_add_subject(c-kinds c_kinds_plugin.c ../examples/c/collector.c)
add_released_plugin(released released adapter.cpp)
add_released_plugin(released-c released/1.1 c/adapter.c c/collector.c)
add_released_plugin(released-objects released/1.1 object_plugin.cpp)
add_released_plugin(released-kinds released/1.1 kinds_plugin.cpp)
cyclecheck_add_subject(released-kinds-optimised released/1.1/kinds_plugin.cpp)
target_compile_options(released-kinds-optimised PRIVATE -O2)
add_dependencies(released-plugins released-kinds-optimised)

function(add_released_host version source)
  add_executable(released-host-${version} ${source} ../cost/loads.cpp)
  target_link_libraries(released-host-${version} PRIVATE rcheap_checked)
  target_compile_options(released-host-${version} PRIVATE -O0)
  add_test(NAME Released.RcheapProgramOf${version}StillRuns COMMAND released-host-${version})
endfunction()
add_released_host(1.0 released/host.cpp)
add_released_host(1.1 released/1.1/host.cpp)

add_subdirectory(types)

add_library(test_sanitizer_options OBJECT sanitizer_options.cpp)
cyclecheck_add_tests(props-tests
  LIBRARIES cyclecheck_flags test_sanitizer_options nlohmann_json::nlohmann_json
  SOURCES bulk_test.cpp causes_test.cpp check_test.cpp counters_test.cpp driver_test.cpp export_test.cpp
    gaps_test.cpp generate_test.cpp growth_test.cpp kinds_test.cpp known_bugs_test.cpp
    lockstep_test.cpp machine_test.cpp minimise_test.cpp php_test.cpp plugins_test.cpp
    profiles_test.cpp properties_test.cpp python_test.cpp quickjs_test.cpp released_test.cpp
    report_test.cpp rules_test.cpp scripts_test.cpp slices_test.cpp types_test.cpp verdict_test.cpp)
# Two halves, for two cores.
set_source_files_properties(gaps_test.cpp generate_test.cpp lockstep_test.cpp minimise_test.cpp php_test.cpp
  profiles_test.cpp properties_test.cpp rules_test.cpp PROPERTIES UNITY_GROUP in_process)
target_compile_definitions(props-tests PRIVATE $<$<BOOL:${CYCLECHECK_SANITIZE}>:CYCLECHECK_SANITIZED>)
add_dependencies(props-tests cyclecheck faults c-example tracing-example c-kinds minimal toy no-entry other-version troubled
  released-plugins unsafe-driver extensions)

# ci/checked/build compiles these for an interpreter. Here it is done so that they are linted.
add_library(checked_support OBJECT ${PROJECT_SOURCE_DIR}/ci/checked/mutant_switch.c
  ${PROJECT_SOURCE_DIR}/ci/checked/sanitizer_options.c)
add_test(NAME Mutants.EachStatementGetsASwitchThatLeavesItOut
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/switches_test.sh ${PROJECT_SOURCE_DIR} ${PROJECT_BINARY_DIR}
    ${CMAKE_C_COMPILER})

if(CYCLECHECK_STEERING_FLAGS)
  add_library(driver_counters OBJECT ../include/cyclecheck/counters.c)
  add_executable(counted-driver counted_driver.cpp)
  target_compile_options(counted-driver PRIVATE
    -O0 -g1 -fsanitize-coverage=trace-pc-guard,pc-table,no-prune)
  target_link_libraries(counted-driver PRIVATE cyclecheck_sanitizers driver_counters ${CMAKE_DL_LIBS})
  target_compile_definitions(props-tests PRIVATE COUNTED_DRIVER="$<TARGET_FILE:counted-driver>")
  add_dependencies(props-tests counted-driver)

  file(GLOB counted CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/model/src/*.cpp)
  list(APPEND counted ${runner})
  set_source_files_properties(${runner} PROPERTIES UNITY_GROUP runner)
  list(FILTER counted EXCLUDE REGEX "/(driver_counters|loads|meter)\\.cpp$")
  add_library(counted_runner OBJECT ${counted})
  cyclecheck_build_together(counted_runner)
  target_compile_options(counted_runner PRIVATE -O1 -fsanitize-coverage=func,trace-loads)
  target_include_directories(counted_runner PUBLIC .. ../include ${PROJECT_SOURCE_DIR}/model/include)
  target_link_libraries(counted_runner PUBLIC fmt::fmt)
  set_target_properties(counted_runner PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
  cyclecheck_add_tests(replay-cost-tests LIBRARIES counted_runner cyclecheck_builtin test_sanitizer_options
    SOURCES replay_cost_test.cpp ../cost/driver_counters.cpp ../cost/loads.cpp ../cost/meter.cpp
      ../support/files.cpp ../support/process.cpp ../support/signals.cpp ../support/stall_clock.cpp
      ../support/text.cpp)
endif()

set(folders ${PROJECT_SOURCE_DIR} ${PROJECT_BINARY_DIR} ${CMAKE_CXX_COMPILER})
add_test(NAME Package.WorksOutsideTheCheckout
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/install_test.sh ${folders})
add_test(NAME Package.NamesWithSpacesQuotesAndCommandsStayText
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/odd_names_test.sh ${folders})
add_test(NAME Package.TheGuidesCommandsRunAsWritten
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/guide_test.sh ${folders} C)
add_test(NAME Package.TheTutorialsCommandsRunAsWritten
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/tutorial_test.sh ${folders})
add_test(NAME Package.TheWheelFailsAndPassesUnderPytest
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/wheel_test.sh ${folders})
add_test(NAME NightlyPackage.ThePackagedWheelNeedsOnlyTheCLibrary
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/wheel_test.sh ${folders} packaged)
add_test(NAME NightlyPackage.TheGuidesSlowerCommandsRunAsWritten
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/guide_test.sh ${folders} "C[+][+]|Any other language")
add_test(NAME NightlyPackage.RcheapIsFetchedAlone
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/fetch_test.sh ${folders})
# These install other people's collectors.
foreach(runtime angelscript angelscript-steps nim rust)
  add_test(NAME NightlyRuntime.${runtime}
    COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/runtimes_test.sh ${folders} ${runtime})
  set_tests_properties(NightlyRuntime.${runtime} PROPERTIES RESOURCE_LOCK packages
    ENVIRONMENT CYCLECHECK_NO_BUILD=1)
endforeach()

function(add_version_test name script)
  add_test(NAME ${name} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/${script} ${folders} ${ARGN})
  set_tests_properties(${name} PROPERTIES RESOURCE_LOCK packages SKIP_RETURN_CODE 77
    ENVIRONMENT CYCLECHECK_NO_BUILD=1)
endfunction()
# CI's are exact versions, so that a new release cannot fail it.
foreach(runtime php python php-8.5.9 python-3.14.7t python-3.15.1 quickjs-2025.09.13)
  add_version_test(Version.${runtime} versions_test.sh ${runtime} 100)
endforeach()
foreach(runtime php-8.3 php-8.4 php-8.5 python-3.12 python-3.13 python-3.14 python-3.14t python-3.15
    quickjs php-checked)
  add_version_test(NightlyVersion.${runtime} versions_test.sh ${runtime} 1000)
endforeach()
add_version_test(NightlyVersion.IncrementsOfCPython increments_test.sh)
add_version_test(NightlyVersion.FixedBugsAreFoundAgain old_release_test.sh)
add_version_test(NightlyVersion.NimComesFromCondaForgeWhereDebianHasNone no_nim_test.sh)
add_test(NAME Workflows.CheckOutFirstAndUseCurrentActions
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/workflows_test.sh ${folders})
