set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/examples)
add_subdirectory(c)
add_subdirectory(minimal)
add_subdirectory(tracing)
