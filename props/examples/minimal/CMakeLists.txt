cmake_minimum_required(VERSION 3.21)
project(minimal LANGUAGES CXX)

if(NOT TARGET cyclecheck::subject)
  find_package(cyclecheck REQUIRED)
endif()
cyclecheck_add_subject(minimal adapter.cpp)
