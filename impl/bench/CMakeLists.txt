find_package(benchmark REQUIRED)

add_executable(rcheap-bench floor.cpp main.cpp php.cpp shapes.cpp tables.cpp)
target_compile_definitions(rcheap-bench PRIVATE
  SHAPES_SCRIPT="${CMAKE_CURRENT_SOURCE_DIR}/shapes.php")
target_link_libraries(rcheap-bench PRIVATE rcheap benchmark::benchmark fmt::fmt)
