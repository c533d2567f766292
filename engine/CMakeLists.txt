torsor_find(TBB libtbb-dev CONFIG)
torsor_find(Eigen3 libeigen3-dev CONFIG)

# These handle single values, with Eigen. -O3 would buy only a slower build.
set(value_sources affine decompositions fit rotation rotation_n trajectory)
list(TRANSFORM value_sources REPLACE ".+" "${CMAKE_CURRENT_SOURCE_DIR}/core/\\0.cpp")
add_library(torsor_values OBJECT ${value_sources})
torsor_configure(torsor_values)
target_include_directories(torsor_values PRIVATE include)
target_link_libraries(torsor_values PRIVATE Eigen3::Eigen)
target_compile_options(torsor_values PRIVATE $<$<CONFIG:Release>:-O1>)
# Under a name of our own, Eigen's inline functions cannot be mixed up with a host's copies, built with other flags.
target_compile_definitions(torsor_values PRIVATE Eigen=TorsorEigen EIGEN_DONT_VECTORIZE)

file(GLOB core_sources CONFIGURE_DEPENDS core/*.cpp)
list(REMOVE_ITEM core_sources ${value_sources})
add_library(torsor ${core_sources} $<TARGET_OBJECTS:torsor_values> ${TORSOR_KERNEL_OBJECTS})
torsor_library(torsor torsor)
target_include_directories(torsor PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/engine/include>
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/kernels/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(torsor PRIVATE TBB::tbb)
target_compile_definitions(torsor PRIVATE TORSOR_VERSION="${PROJECT_VERSION}")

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
