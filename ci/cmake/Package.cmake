# What `cmake --install` and CPack deliver. The folders are fixed, since the programs find their
# files relative to themselves.
include(CMakePackageConfigHelpers)
set(package lib/cmake/cyclecheck)

install(TARGETS rcheap EXPORT rcheap DESTINATION lib)
install(DIRECTORY impl/include/ DESTINATION include)
install(EXPORT rcheap NAMESPACE cyclecheck:: DESTINATION ${package})
configure_file(ci/cmake/cyclecheckConfig.cmake.in cyclecheckConfig.cmake @ONLY)
write_basic_package_version_file(cyclecheckConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/cyclecheckConfig.cmake
  ${PROJECT_BINARY_DIR}/cyclecheckConfigVersion.cmake DESTINATION ${package})

if(CYCLECHECK_SUITE)
  set_target_properties(cyclecheck_subject PROPERTIES EXPORT_NAME subject)
  set_target_properties(cyclecheck_harness PROPERTIES EXPORT_NAME harness)
  install(TARGETS cyclecheck cyclecheck_subject EXPORT suite DESTINATION bin)
  install(TARGETS cyclecheck_harness cyclecheck_builtin cyclecheck_model cyclecheck_sanitizers
    rcheap_checked EXPORT harness DESTINATION lib/cyclecheck)
  install(EXPORT suite NAMESPACE cyclecheck:: DESTINATION ${package})
  install(EXPORT harness NAMESPACE cyclecheck:: DESTINATION ${package})
  install(FILES ci/cmake/CyclecheckSubject.cmake DESTINATION ${package})
  install(DIRECTORY props/include/ DESTINATION include)
  install(DIRECTORY corpus DESTINATION share/cyclecheck FILES_MATCHING PATTERN "*.seq")
  install(DIRECTORY props/examples/c props/examples/minimal props/examples/rust
    props/examples/tracing props/subjects/angelscript DESTINATION share/cyclecheck/examples)
  install(DIRECTORY props/subjects/python/embedded/ DESTINATION share/cyclecheck/examples/cpython)
  install(FILES props/subjects/nim/adapter.nim DESTINATION share/cyclecheck/examples/nim)
  install(DIRECTORY props/tests/released/1.1/driver/ DESTINATION share/cyclecheck/examples/python
    FILES_MATCHING PATTERN "*.py")
  install(DIRECTORY props/faults/patches/ DESTINATION share/cyclecheck/faults)
  install(FILES README.md DESTINATION share/doc/cyclecheck)
  file(GLOB_RECURSE pages RELATIVE ${PROJECT_SOURCE_DIR} CONFIGURE_DEPENDS
    ci/*.md corpus/*.md fuzz/*.md impl/*.md model/*.md props/*.md props/subjects/show.*)
  list(FILTER pages EXCLUDE REGEX "/tests/|\\.seq$")
  foreach(page IN LISTS pages)
    cmake_path(GET page PARENT_PATH folder)
    install(FILES ${page} DESTINATION share/doc/cyclecheck/${folder})
  endforeach()
  install(FILES props/report/example.svg DESTINATION share/doc/cyclecheck/props/report)
endif()

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "cyclecheck maintainers")
set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR})
set(CPACK_PACKAGE_DESCRIPTION
  "Runs a collector beside a naive reachability model on random and fuzzed sequences,\n"
  "and minimises the failures. It includes rcheap, a collector to embed.")
string(REPLACE ";" "" CPACK_PACKAGE_DESCRIPTION "${CPACK_PACKAGE_DESCRIPTION}")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION devel)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "graphviz, libfmt-dev, llvm")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "php-cli, python3")
include(CPack)
