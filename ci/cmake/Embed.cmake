# cyclecheck_embed(<file> <header> <name>): writes <header> under generated/ in the current build
# folder, with the text of <file> as the constant <name>.
function(cyclecheck_embed file header name)
  file(READ ${file} text)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
  file(CONFIGURE OUTPUT generated/${header} @ONLY CONTENT
    "#pragma once\ninline constexpr const char* @name@ = R\"embedded(@text@)embedded\";\n")
endfunction()
