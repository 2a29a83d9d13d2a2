# Each patch changes one file of rcheap, its adapter, or the tracing example. Its plug-in is the patched
# copy of that file, or for a header the source that the patch names, linked ahead of the rest.
find_program(PATCH_PROGRAM patch REQUIRED)

add_library(fault_entry OBJECT ../subjects/builtin/plugin.cpp)
target_link_libraries(fault_entry PRIVATE cyclecheck_builtin)
set_target_properties(fault_entry PROPERTIES POSITION_INDEPENDENT_CODE ON)
add_custom_target(faults)

enable_language(C)
set(tracing ${PROJECT_SOURCE_DIR}/props/examples/tracing)

function(add_fault name)
  if(name MATCHES "^tracing-")
    cyclecheck_add_subject(fault-${name} ${tracing}/adapter.c ${ARGN})
    target_include_directories(fault-${name} PRIVATE ${tracing})
  else()
    cyclecheck_add_subject(fault-${name} $<TARGET_OBJECTS:fault_entry> ${ARGN})
    target_link_libraries(fault-${name} PRIVATE cyclecheck_builtin)
    target_include_directories(fault-${name} PRIVATE ${PROJECT_SOURCE_DIR}/impl/src)
  endif()
  # A planted mistake may leave a function unused. Optimising would take longer than it saves.
  target_compile_options(fault-${name} PRIVATE -w $<$<CONFIG:Checked>:-O0>)
  set_target_properties(fault-${name} PROPERTIES OUTPUT_NAME ${name} EXPORT_COMPILE_COMMANDS OFF
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/cyclecheck/faults)
  add_dependencies(faults fault-${name})
  install(TARGETS fault-${name} DESTINATION lib/cyclecheck/faults)
endfunction()

add_fault(none)
add_fault(tracing-none ${tracing}/collector.c)
file(GLOB patches CONFIGURE_DEPENDS patches/*.patch)
foreach(patch IN LISTS patches)
  get_filename_component(name ${patch} NAME_WE)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${patch})
  file(STRINGS ${patch} source REGEX "^--- a/" LIMIT_COUNT 1)
  string(REPLACE "--- a/" "${PROJECT_SOURCE_DIR}/" source "${source}")
  set(folder ${CMAKE_CURRENT_BINARY_DIR}/${name})
  string(REGEX MATCH "(rcheap/)?[^/]*$" file ${source})
  set(copy ${folder}/${file})
  file(MAKE_DIRECTORY ${folder}/rcheap)
  add_custom_command(OUTPUT ${copy} DEPENDS ${source} ${patch} VERBATIM
    COMMAND ${PATCH_PROGRAM} --silent --force --fuzz=0 --output=${copy}.new ${source} ${patch}
    COMMAND ${CMAKE_COMMAND} -E rename ${copy}.new ${copy}
    COMMENT "Planting ${name}")
  # A source finds the headers beside it first, so it is copied too.
  file(STRINGS ${patch} includer REGEX "^Compiled into: " LIMIT_COUNT 1)
  if(includer)
    string(REPLACE "Compiled into: " "${PROJECT_SOURCE_DIR}/" includer "${includer}")
    configure_file(${includer} ${folder}/includer.cpp COPYONLY)
    list(APPEND copy ${folder}/includer.cpp)
  endif()
  add_fault(${name} ${copy})
  target_include_directories(fault-${name} BEFORE PRIVATE ${folder})
  # The adapter's work is not counted without a fault either.
  if(CYCLECHECK_STEERING_FLAGS AND "${source};${includer}" MATCHES "/subjects/builtin/")
    set_source_files_properties(${copy} PROPERTIES COMPILE_OPTIONS -fno-sanitize-coverage=trace-loads)
  elseif(source MATCHES "/impl/src/[^/]*$")
    # Linked first, the native types keep their own copies of inline functions, which count nothing.
    target_link_options(fault-${name} PRIVATE
      $<FILTER:$<TARGET_OBJECTS:cyclecheck_builtin>,INCLUDE,/native\\.cpp\\.o$>)
  endif()
endforeach()
