# cyclecheck_embed(<folder>/<stem>.<extension> <name>): writes generated/<folder>/<stem>_source.h in
# the current build folder, with the text of the file as the constant <name>.
function(cyclecheck_embed file name)
  file(READ ${CMAKE_CURRENT_SOURCE_DIR}/${file} text)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
  string(REGEX REPLACE "\\.[a-z]+$" "_source.h" header ${file})
  file(CONFIGURE OUTPUT generated/${header} @ONLY CONTENT
    "#pragma once\ninline constexpr const char* @name@ = R\"embedded(@text@)embedded\";\n")
endfunction()
