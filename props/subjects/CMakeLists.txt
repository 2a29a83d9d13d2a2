# The subjects that are plug-ins, and need no more than the tests do.
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/examples)

find_package(PkgConfig)
if(PkgConfig_FOUND)
  pkg_check_modules(PYTHON python3-embed)
endif()
if(PYTHON_FOUND)
  add_subdirectory(python/embedded)
endif()
