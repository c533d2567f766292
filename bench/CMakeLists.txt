torsor_find(benchmark libbenchmark-dev CONFIG)
torsor_find(Eigen3 libeigen3-dev CONFIG)
torsor_find(TBB libtbb-dev CONFIG)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(torsor_bench ${sources})
torsor_configure(torsor_bench)
target_compile_options(torsor_bench PRIVATE -O2)
target_link_libraries(torsor_bench PRIVATE torsor::torsor torsor_samples benchmark::benchmark TBB::tbb)

# Each peer gets its best honest build, which is more than Torsor allows itself.
function(torsor_peer name source)
  add_library(peer_${name} OBJECT peers/${source})
  torsor_configure(peer_${name})
  target_compile_options(peer_${name} PRIVATE -O3 -march=native -ffp-contract=fast -fno-math-errno -fno-trapping-math
    $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized -Wno-uninitialized -Wno-array-bounds>)  # False alarms in Eigen.
  target_link_libraries(peer_${name} PRIVATE Eigen3::Eigen ${ARGN})
  target_link_libraries(torsor_bench PRIVATE peer_${name})
endfunction()

torsor_peer(eigen eigen.cpp)
torsor_peer(limit limit.cpp)
# The same textbook rows over columns, with Eigen's own packets off so that the compiler is free to vectorise.
torsor_peer(plain plain.cpp)
target_compile_definitions(peer_plain PRIVATE EIGEN_DONT_VECTORIZE Eigen=PlainEigen)
target_compile_options(peer_plain PRIVATE -mprefer-vector-width=512)

find_package(Ceres QUIET)
if(Ceres_FOUND)
  torsor_peer(ceres ceres.cpp Ceres::ceres)
  target_compile_definitions(torsor_bench PRIVATE TORSOR_WITH_CERES)
endif()

find_package(PCL QUIET COMPONENTS common)
if(PCL_FOUND)
  torsor_peer(pcl pcl.cpp pcl_common)
  target_compile_definitions(torsor_bench PRIVATE TORSOR_WITH_PCL)
endif()
