# For ci/mutants, which writes a changed copy of impl/src here and builds the target `mutant`. Its
# objects are linked ahead of the library, as a seeded fault's are.
set(folder ${PROJECT_BINARY_DIR}/mutant)
get_target_property(originals rcheap SOURCES)
list(TRANSFORM originals REPLACE ".*/" "${folder}/src/" OUTPUT_VARIABLE copies)
file(MAKE_DIRECTORY ${folder}/src)
set_source_files_properties(${copies} PROPERTIES GENERATED ON)

add_library(mutant_objects OBJECT EXCLUDE_FROM_ALL ${copies})
target_link_libraries(mutant_objects PRIVATE rcheap_checked)
target_compile_options(mutant_objects PRIVATE -w -O1 -g0 ${CYCLECHECK_STEERING_FLAGS})
if(CYCLECHECK_STEERING_FLAGS)
  set_source_files_properties(${folder}/src/check.cpp PROPERTIES
    COMPILE_OPTIONS -fno-sanitize-coverage=trace-loads)
endif()
set_target_properties(mutant_objects PROPERTIES POSITION_INDEPENDENT_CODE ON
  CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON EXPORT_COMPILE_COMMANDS OFF)

cyclecheck_add_subject(mutant_plugin $<TARGET_OBJECTS:fault_entry> $<TARGET_OBJECTS:mutant_objects>)
target_link_libraries(mutant_plugin PRIVATE cyclecheck_builtin)
add_host_property(mutant_property)
target_sources(mutant_property PRIVATE $<TARGET_OBJECTS:mutant_objects>)
set_target_properties(mutant_plugin PROPERTIES
  OUTPUT_NAME mutant LIBRARY_OUTPUT_DIRECTORY ${folder} EXCLUDE_FROM_ALL ON)
set_target_properties(mutant_property PROPERTIES
  OUTPUT_NAME property RUNTIME_OUTPUT_DIRECTORY ${folder} EXCLUDE_FROM_ALL ON)
add_custom_target(mutant DEPENDS mutant_plugin mutant_property)
