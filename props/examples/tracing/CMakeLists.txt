cmake_minimum_required(VERSION 3.21)
project(tracing_example LANGUAGES C CXX)

if(NOT TARGET cyclecheck::subject)
  find_package(cyclecheck REQUIRED)
endif()
cyclecheck_add_subject(tracing-example adapter.c collector.c)
set_target_properties(tracing-example PROPERTIES C_STANDARD 11)
