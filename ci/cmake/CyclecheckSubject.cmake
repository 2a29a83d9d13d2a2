# cyclecheck_add_subject(<name> <source>...)
#
# Builds <name>.so for `cyclecheck --subject`, with the sanitizers that cyclecheck was built with,
# and under clang with the edge counters that steer `cyclecheck fuzz`. List the collector's own
# sources too, or its code is neither checked nor followed.
function(cyclecheck_add_subject name)
  add_library(${name} MODULE ${ARGN})
  target_link_libraries(${name} PRIVATE cyclecheck::subject)
  set_target_properties(${name} PROPERTIES
    PREFIX "" CXX_VISIBILITY_PRESET hidden C_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  # The sanitizers' runtime is left for the program that loads the plug-in to supply.
  target_compile_options(${name} PRIVATE -g1 ${CYCLECHECK_SANITIZER_FLAGS})
  if(CMAKE_CXX_COMPILER_ID MATCHES "Clang")
    target_compile_options(${name} PRIVATE ${CYCLECHECK_STEERING_FLAGS})
  endif()
endfunction()
