# The subjects that are C++ plug-ins, each if its library is here.
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/examples)

find_package(PkgConfig)
if(PkgConfig_FOUND)
  pkg_check_modules(PYTHON python3-embed)
endif()
if(PYTHON_FOUND)
  add_subdirectory(python/embedded)
endif()

find_library(ANGELSCRIPT angelscript)
if(ANGELSCRIPT)
  add_subdirectory(angelscript)
endif()
