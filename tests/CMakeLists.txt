if(CMAKE_CROSSCOMPILING)
  # Debian's package has only the host's libraries, but it also brings the source.
  add_subdirectory(/usr/src/googletest googletest EXCLUDE_FROM_ALL)
  set_target_properties(gtest PROPERTIES INTERFACE_SYSTEM_INCLUDE_DIRECTORIES /usr/src/googletest/googletest/include)
else()
  torsor_find(GTest libgtest-dev)
endif()
include(GoogleTest)

# A program for the tests in some folders.
function(torsor_tests name folders)
  list(TRANSFORM folders APPEND /*_test.cpp)
  file(GLOB sources CONFIGURE_DEPENDS ${folders})
  add_executable(${name}_test ${sources})
  torsor_configure(${name}_test)
  target_compile_options(${name}_test PRIVATE -O1)  # Quicker to build, and the code under test is elsewhere.
  target_link_libraries(${name}_test PRIVATE GTest::gtest_main ${ARGN})
  gtest_discover_tests(${name}_test DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES PROPERTIES LABELS ${name})
endfunction()

torsor_tests(kernels kernels torsor_samples)
target_sources(kernels_test PRIVATE ${TORSOR_KERNEL_OBJECTS})
add_test(NAME Kernels.ShareNoFunctionBetweenInstructionSets
  COMMAND ${CMAKE_COMMAND} -DNM=${CMAKE_NM} "-DOBJECTS=${TORSOR_SIMD_OBJECTS}"
          -P ${CMAKE_CURRENT_SOURCE_DIR}/kernels/check_linkage.cmake)
if(TORSOR_KERNELS_ONLY)
  return()
endif()

add_executable(torsor_accuracy accuracy.cpp)
torsor_configure(torsor_accuracy)
target_link_libraries(torsor_accuracy PRIVATE torsor_samples torsor)

torsor_find(TBB libtbb-dev CONFIG)
torsor_find(Eigen3 libeigen3-dev CONFIG)
torsor_tests(engine "values;runtime;calls" torsor_samples torsor TBB::tbb Eigen3::Eigen)
target_sources(engine_test PRIVATE support/allocations.cpp)
set_source_files_properties(support/allocations.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

if(TORSOR_BUILD_FUZZERS)
  # Tracing every comparison would be the largest cost of a run. Those of strings are still seen.
  target_compile_options(torsor_io PRIVATE -fsanitize=fuzzer-no-link -fno-sanitize-coverage=trace-cmp,stack-depth)
  add_executable(fuzz fuzz/fuzz.cpp)
  torsor_configure(fuzz)
  target_link_options(fuzz PRIVATE -fsanitize=fuzzer)
  target_link_libraries(fuzz PRIVATE torsor::io)
  # A target for each parser: the same program, which goes by its name.
  foreach(parser ply pcd las text bin npy matrix rotations trajectory)
    file(CREATE_LINK fuzz ${CMAKE_CURRENT_BINARY_DIR}/fuzz_${parser} SYMBOLIC)
  endforeach()
endif()
