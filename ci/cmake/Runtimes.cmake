# cyclecheck_list_runtimes(<sources>): writes the function runtimes() for the folders that
# subjects/runtimes.txt names, with their files as text and their known bugs, and sets <sources>.

function(cyclecheck_literal_of file result)
  file(READ ${file} text)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
  set(${result} "R\"embedded(${text})embedded\"" PARENT_SCOPE)
endfunction()

function(cyclecheck_list_runtimes result)
  set(subjects ${CMAKE_CURRENT_SOURCE_DIR}/subjects)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${subjects}/runtimes.txt)
  file(STRINGS ${subjects}/runtimes.txt names)
  set(sources ${CMAKE_CURRENT_BINARY_DIR}/generated/runtimes.cpp)
  foreach(name IN LISTS names)
    list(APPEND sources ${subjects}/${name}/runtime.cpp)
    string(APPEND declarations "Runtime ${name}_runtime(const RuntimeFolder& folder);\n")
    string(APPEND entries "${name}_runtime({{\n")
    file(GLOB files CONFIGURE_DEPENDS LIST_DIRECTORIES false RELATIVE ${subjects}/${name}
      ${subjects}/${name}/* ${subjects}/${name}/discovery/*)
    list(FILTER files EXCLUDE REGEX "\\.(cpp|h|md)$")
    foreach(file IN LISTS files)
      cyclecheck_literal_of(${subjects}/${name}/${file} literal)
      string(APPEND entries "{\"${file}\", ${literal}},\n")
    endforeach()
    string(APPEND entries "}, {\n")
    file(GLOB reproducers CONFIGURE_DEPENDS ${subjects}/${name}/known/*/show.*)
    list(FILTER reproducers EXCLUDE REGEX "\\.seq$")
    foreach(file IN LISTS reproducers)
      cmake_path(GET file PARENT_PATH folder)
      cmake_path(GET folder FILENAME bug)
      string(MAKE_C_IDENTIFIER ${bug} scope)
      cyclecheck_literal_of(${file} literal)
      string(APPEND includes "#include \"subjects/${name}/known/${bug}/match.h\"\n")
      string(APPEND entries "known_bug<${name}::${scope}::Match>(\"${bug}\", ${literal}),\n")
    endforeach()
    string(APPEND entries "}}),\n")
  endforeach()
  file(CONFIGURE OUTPUT generated/runtimes.cpp @ONLY CONTENT [[
#include "subjects/runtime/runtime.h"
@includes@
namespace cyclecheck {
@declarations@
const std::vector<Runtime>& runtimes() {
  static const std::vector<Runtime> all = {
@entries@};
  return all;
}
}  // namespace cyclecheck
]])
  set(${result} ${sources} PARENT_SCOPE)
endfunction()
