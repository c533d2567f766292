# A project of its own. It builds against an installed Torsor, or against the checkout that TORSOR_SOURCE names.
cmake_minimum_required(VERSION 3.22)
project(torsor_examples CXX)
enable_testing()

if(TORSOR_SOURCE)
  add_subdirectory(${TORSOR_SOURCE} torsor)
else()
  find_package(torsor REQUIRED)
endif()

function(example name)
  add_executable(${name} ${name}.cpp)
  target_link_libraries(${name} PRIVATE ${ARGN})
  add_test(NAME ${name} COMMAND ${name})
endfunction()

example(first torsor::torsor)
example(tour torsor::io)
example(pipeline torsor::torsor)
example(ros torsor::torsor)

find_package(Eigen3 QUIET CONFIG)
if(Eigen3_FOUND)
  example(eigen torsor::torsor Eigen3::Eigen)
endif()

find_package(PCL QUIET COMPONENTS common)
if(PCL_FOUND)
  example(pcl torsor::torsor pcl_common)
endif()
