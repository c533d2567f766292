torsor_find(benchmark libbenchmark-dev CONFIG)
torsor_find(Eigen3 libeigen3-dev CONFIG)
torsor_find(TBB libtbb-dev CONFIG)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(torsor_bench ${sources})
torsor_configure(torsor_bench)
target_compile_options(torsor_bench PRIVATE -O2)
target_link_libraries(torsor_bench PRIVATE torsor::torsor torsor_samples benchmark::benchmark TBB::tbb)

# Each peer gets its best honest build, which is more than Torsor allows itself. The program is linked without
# -ffast-math, which would flush denormals for the whole process.
set(flags_native -march=native $<$<STREQUAL:${CMAKE_SYSTEM_PROCESSOR},x86_64>:-mprefer-vector-width=512>)
set(flags_avx2 -march=x86-64-v3 -mtune=native)
function(torsor_peer name build)
  set(target peer_${name}_${build})
  add_library(${target} OBJECT peers/${name}.cpp)
  torsor_configure(${target})
  target_compile_options(${target} PRIVATE -O3 ${flags_${build}} -ffast-math -ffp-contract=fast -fopenmp-simd
    $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized -Wno-uninitialized -Wno-array-bounds>)  # False alarms in Eigen.
  target_compile_definitions(${target} PRIVATE TORSOR_BUILD=${build} $<$<STREQUAL:${build},avx2>:Eigen=Avx2Eigen>)
  target_link_libraries(${target} PRIVATE Eigen3::Eigen ${ARGN})
  target_link_libraries(torsor_bench PRIVATE ${target})
endfunction()

include(CheckCXXSymbolExists)
set(CMAKE_REQUIRED_FLAGS -march=native)
check_cxx_symbol_exists(__AVX512F__ cstddef TORSOR_NATIVE_AVX512)
unset(CMAKE_REQUIRED_FLAGS)
torsor_peer(limit native)
foreach(peer eigen textbook records)
  torsor_peer(${peer} native)
  if(TORSOR_NATIVE_AVX512)
    torsor_peer(${peer} avx2)
    target_compile_definitions(torsor_bench PRIVATE TORSOR_WITH_AVX2_PEERS)
  endif()
endforeach()

find_package(Ceres QUIET)
if(Ceres_FOUND)
  torsor_peer(ceres native Ceres::ceres)
  target_compile_definitions(torsor_bench PRIVATE TORSOR_WITH_CERES)
endif()

find_library(opencv_calib3d opencv_calib3d)
find_library(opencv_core opencv_core)
find_path(opencv_headers opencv2/calib3d.hpp PATH_SUFFIXES opencv4)
if(opencv_calib3d AND opencv_core AND opencv_headers)  # Its CMake package would need all of its modules.
  torsor_peer(opencv native ${opencv_calib3d} ${opencv_core})
  target_include_directories(peer_opencv_native SYSTEM PRIVATE ${opencv_headers})
  target_compile_definitions(torsor_bench PRIVATE TORSOR_WITH_OPENCV)
endif()

find_package(PCL QUIET COMPONENTS common)
if(PCL_FOUND)
  torsor_peer(pcl native pcl_common)
  target_compile_definitions(torsor_bench PRIVATE TORSOR_WITH_PCL)
endif()
