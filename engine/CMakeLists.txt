torsor_find(TBB libtbb-dev CONFIG)
torsor_find(Eigen3 libeigen3-dev CONFIG)

# Single values, with Eigen. -O3 would buy only a slower build.
file(GLOB value_sources CONFIGURE_DEPENDS values/*.cpp)
add_library(torsor_values OBJECT ${value_sources})
torsor_configure(torsor_values)
torsor_skip_slow_searches(torsor_values)
target_include_directories(torsor_values PRIVATE include)
target_link_libraries(torsor_values PRIVATE Eigen3::Eigen)
target_compile_options(torsor_values PRIVATE $<$<CONFIG:Release>:-O1>)
# Under a name of our own, Eigen's inline functions cannot be mixed up with a host's copies, built with other flags.
target_compile_definitions(torsor_values PRIVATE Eigen=TorsorEigen EIGEN_DONT_VECTORIZE)
# GCC slows down with the square of the Eigen types in a group, and this file shares none with the others.
set_source_files_properties(values/rotation_n.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

torsor_find(tsl-robin-map robin-map-dev CONFIG)
file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS support/*.cpp runtime/*.cpp calls/*.cpp)
add_library(torsor ${core_sources} $<TARGET_OBJECTS:torsor_values> ${TORSOR_KERNEL_OBJECTS})
torsor_library(torsor torsor)
target_include_directories(torsor PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/engine/include>
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/kernels/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(torsor PRIVATE TBB::tbb $<BUILD_INTERFACE:tsl::robin_map>)
# Pairs of pointers would go through memory into vector registers, and stall a small call.
target_compile_options(torsor PRIVATE -fno-tree-slp-vectorize)
# So would `rep stos`, which takes longer to start than the C library does to clear a struct.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
  target_compile_options(torsor PRIVATE -mstringop-strategy=libcall)
endif()
target_compile_definitions(torsor PRIVATE TORSOR_VERSION="${PROJECT_VERSION}")

if(TORSOR_BUILD_IO)
  torsor_find(liblzf liblzf-dev CONFIG)
  torsor_find(PNG libpng-dev)
  file(GLOB_RECURSE io_sources CONFIGURE_DEPENDS bytes/*.cpp cloud/*.cpp formats/*.cpp jobs/*.cpp)
  add_library(torsor_io ${io_sources})
  torsor_library(torsor_io io)
  target_link_libraries(torsor_io PUBLIC torsor PRIVATE TBB::tbb liblzf::liblzf PNG::PNG)
  # Most of this runs once for a file, so it is built with less effort. Only the loops over values gain from -O3.
  target_compile_options(torsor_io PRIVATE $<$<CONFIG:Release>:-O2>)
  if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    target_compile_options(torsor_io PRIVATE --param=inline-unit-growth=5 -fno-reorder-blocks-and-partition)
  endif()
  set_target_properties(torsor_io PROPERTIES UNITY_BUILD_BATCH_SIZE 0)  # One group is still quicker than a backend.
  # GCC vectorises some of them only if it has searched for what their pointers may reach.
  set_source_files_properties(cloud/records.cpp PROPERTIES COMPILE_OPTIONS "-O3;$<$<CXX_COMPILER_ID:GNU>:-ftree-pta>")
endif()
