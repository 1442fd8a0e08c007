# Builds the examples against an installed rodd:
#
#     cmake -S c_examples -B build -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build

cmake_minimum_required(VERSION 3.16)
project(rodd_examples C CXX)

if(NOT TARGET rodd::rodd)
  find_package(rodd 0.1 REQUIRED)
endif()

add_executable(discover discover.c)
target_link_libraries(discover PRIVATE rodd::rodd)

add_executable(discover_cpp discover.cpp)
target_link_libraries(discover_cpp PRIVATE rodd::rodd)

add_executable(static_memory static_memory.c)
target_link_libraries(static_memory PRIVATE rodd::static)

add_executable(stream stream.c)
target_link_libraries(stream PRIVATE rodd::rodd)
