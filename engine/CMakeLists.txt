torsor_find(TBB libtbb-dev CONFIG)
torsor_find(Eigen3 libeigen3-dev CONFIG)

file(GLOB core_sources CONFIGURE_DEPENDS core/*.cpp)
add_library(torsor ${core_sources} ${TORSOR_KERNEL_OBJECTS})
torsor_library(torsor torsor)
target_include_directories(torsor PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/engine/include>
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/kernels/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(torsor PRIVATE TBB::tbb $<BUILD_INTERFACE:Eigen3::Eigen>)
set_source_files_properties(core/backend.cpp PROPERTIES COMPILE_DEFINITIONS TORSOR_VERSION="${PROJECT_VERSION}")
# Under a name of our own, Eigen's inline functions cannot be mixed up with a host's copies, built with other flags.
target_compile_definitions(torsor PRIVATE Eigen=TorsorEigen)
# These handle single values, so -O3 would buy only a slower build.
set_source_files_properties(core/affine.cpp core/decompositions.cpp core/rotation.cpp core/rotation_n.cpp
  core/fit.cpp core/trajectory.cpp
  PROPERTIES COMPILE_OPTIONS -O1)

if(TORSOR_BUILD_IO)
  torsor_find(liblzf liblzf-dev CONFIG)
  torsor_find(PNG libpng-dev)
  file(GLOB io_sources CONFIGURE_DEPENDS cloud/*.cpp formats/*.cpp)
  add_library(torsor_io ${io_sources})
  torsor_library(torsor_io io)
  target_link_libraries(torsor_io PUBLIC torsor PRIVATE TBB::tbb liblzf::liblzf PNG::PNG)
  # Only the loops over values gain from -O3.
  target_compile_options(torsor_io PRIVATE $<$<CONFIG:Release>:-O2>)
  set_source_files_properties(cloud/values.cpp PROPERTIES COMPILE_OPTIONS -O3)
endif()
