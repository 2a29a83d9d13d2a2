cmake_minimum_required(VERSION 3.21)
project(c_example LANGUAGES C CXX)

if(NOT TARGET cyclecheck::subject)
  find_package(cyclecheck REQUIRED)
endif()
cyclecheck_add_subject(c-example adapter.c collector.c)
set_target_properties(c-example PROPERTIES C_STANDARD 11)
