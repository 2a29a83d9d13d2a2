# cyclecheck_add_subject(<name> <source>...)
#
# Builds <name>.so for `cyclecheck --subject`, with the sanitizers that cyclecheck was built with.
# The sources that clang compiles also get the edge counters that steer `cyclecheck fuzz`, and
# the hooks that count their work. List the collector's own sources too, C or C++, or its
# code is neither checked nor followed.
function(cyclecheck_add_subject name)
  add_library(${name} MODULE ${ARGN})
  target_link_libraries(${name} PRIVATE cyclecheck::subject)
  set_target_properties(${name} PROPERTIES
    PREFIX "" CXX_VISIBILITY_PRESET hidden C_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  # The sanitizers' runtime is left for the program that loads the plug-in to supply. Its hook for
  # -fsanitize=function differs from one clang to the next.
  set(by_clang "$<OR:$<COMPILE_LANG_AND_ID:C,Clang>,$<COMPILE_LANG_AND_ID:CXX,Clang>>")
  target_compile_options(${name} PRIVATE
    "$<$<COMPILE_LANGUAGE:C,CXX>:-g1;${CYCLECHECK_SANITIZER_FLAGS}>"
    "$<${by_clang}:-fno-sanitize=function;${CYCLECHECK_STEERING_FLAGS}>")
endfunction()
