# Each patch changes one source file of rcheap or its adapter. Its plug-in is the patched copy of
# that file, linked ahead of the libraries, which supply the rest.
find_program(PATCH_PROGRAM patch REQUIRED)

add_library(fault_entry OBJECT ../subjects/builtin/plugin.cpp)
target_link_libraries(fault_entry PRIVATE cyclecheck_builtin)
set_target_properties(fault_entry PROPERTIES POSITION_INDEPENDENT_CODE ON)
add_custom_target(faults)

function(add_fault name)
  cyclecheck_add_subject(fault-${name} $<TARGET_OBJECTS:fault_entry> ${ARGN})
  target_link_libraries(fault-${name} PRIVATE cyclecheck_builtin)
  target_include_directories(fault-${name} PRIVATE ${PROJECT_SOURCE_DIR}/impl/src)
  # A planted mistake may leave a function unused. Optimising would take longer than it saves.
  target_compile_options(fault-${name} PRIVATE -w $<$<CONFIG:Checked>:-O0>)
  set_target_properties(fault-${name} PROPERTIES OUTPUT_NAME ${name} EXPORT_COMPILE_COMMANDS OFF
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/cyclecheck/faults)
  add_dependencies(faults fault-${name})
  install(TARGETS fault-${name} DESTINATION lib/cyclecheck/faults)
endfunction()

add_fault(none)
file(GLOB patches CONFIGURE_DEPENDS patches/*.patch)
foreach(patch IN LISTS patches)
  get_filename_component(name ${patch} NAME_WE)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${patch})
  file(STRINGS ${patch} source REGEX "^--- a/" LIMIT_COUNT 1)
  string(REPLACE "--- a/" "${PROJECT_SOURCE_DIR}/" source "${source}")
  get_filename_component(file ${source} NAME)
  set(copy ${CMAKE_CURRENT_BINARY_DIR}/${name}/${file})
  file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/${name})
  add_custom_command(OUTPUT ${copy} DEPENDS ${source} ${patch} VERBATIM
    COMMAND ${PATCH_PROGRAM} --silent --force --fuzz=0 --output=${copy}.new ${source} ${patch}
    COMMAND ${CMAKE_COMMAND} -E rename ${copy}.new ${copy}
    COMMENT "Planting ${name}")
  add_fault(${name} ${copy})
endforeach()
