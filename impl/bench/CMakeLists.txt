find_package(benchmark REQUIRED)

add_executable(rcheap-bench floor.cpp main.cpp php.cpp shapes.cpp tables.cpp)
target_compile_definitions(rcheap-bench PRIVATE
  SHAPES_SCRIPT="${CMAKE_CURRENT_SOURCE_DIR}/shapes.php")
target_link_libraries(rcheap-bench PRIVATE rcheap benchmark::benchmark fmt::fmt)

# The same shapes on an earlier rcheap, under other names, so that both are timed in one run.
set(RCHEAP_RELEASED "" CACHE PATH "The impl folder of a release to time beside this one")
if(RCHEAP_RELEASED)
  file(GLOB released_sources ${RCHEAP_RELEASED}/src/*.cpp)
  add_library(rcheap_released STATIC ${released_sources} shapes.cpp)
  target_include_directories(rcheap_released PRIVATE ${RCHEAP_RELEASED}/include)
  target_compile_definitions(rcheap_released
    PRIVATE rcheap=rcheap_released sample_rcheap=sample_released INTERFACE HAS_RELEASED)
  set_target_properties(rcheap_released PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_link_libraries(rcheap-bench PRIVATE rcheap_released)
endif()

add_subdirectory(programs)
