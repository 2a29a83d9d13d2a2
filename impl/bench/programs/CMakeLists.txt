function(add_rcheap_programs system slice_work)
  add_executable(programs-${system} rcheap.cpp)
  target_link_libraries(programs-${system} PRIVATE rcheap)
  target_compile_definitions(programs-${system} PRIVATE SLICE_WORK=${slice_work})
endfunction()
add_rcheap_programs(rcheap 0)
add_rcheap_programs(sliced 30000)
add_executable(programs-shared_ptr shared_ptr.cpp)
set(systems rcheap sliced php python shared_ptr)

find_library(BOEHM_LIBRARY gc)
if(BOEHM_LIBRARY)
  add_executable(programs-boehm boehm.cpp)
  target_link_libraries(programs-boehm PRIVATE ${BOEHM_LIBRARY})
  list(APPEND systems boehm)
endif()

# Only ci/bench builds it, and compares its answers.
find_program(NIM_PROGRAM nim)
if(NIM_PROGRAM)
  set(program ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/programs-nim)
  add_custom_command(OUTPUT ${program} DEPENDS programs.nim VERBATIM
    COMMAND ${NIM_PROGRAM} c --hints:off --mm:orc -d:danger --cc:clang --nimcache:nimcache
      -o:${program} ${CMAKE_CURRENT_SOURCE_DIR}/programs.nim)
  add_custom_target(programs-in-nim DEPENDS ${program})
endif()

add_test(NAME Programs.GiveTheSameAnswersOnEverySystem COMMAND python3
  ${CMAKE_CURRENT_SOURCE_DIR}/compare.py ${CMAKE_RUNTIME_OUTPUT_DIRECTORY} --values 20000 --turns 1
  --systems ${systems})
