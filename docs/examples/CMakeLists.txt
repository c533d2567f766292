# A project of its own, built against an installed Torsor.
cmake_minimum_required(VERSION 3.22)
project(torsor_examples CXX)

find_package(torsor REQUIRED)
add_executable(first first.cpp)
target_link_libraries(first PRIVATE torsor::torsor)

enable_testing()
add_test(NAME first COMMAND first)
