# Only xsimd's headers are needed. Its CMake target would also ask for xtl.
set(TORSOR_XSIMD_HEADERS "" CACHE PATH "A folder that holds xsimd/xsimd.hpp, to use in place of the installed package")
set(xsimd_headers ${TORSOR_XSIMD_HEADERS})
if(NOT xsimd_headers)
  torsor_find(xsimd libxsimd-dev CONFIG)
  get_target_property(xsimd_headers xsimd INTERFACE_INCLUDE_DIRECTORIES)
elseif(NOT EXISTS ${xsimd_headers}/xsimd/xsimd.hpp)
  message(FATAL_ERROR "TORSOR_XSIMD_HEADERS is ${xsimd_headers}, but there is no xsimd/xsimd.hpp in it.")
endif()

if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64")
  set(instruction_sets sse2 avx2 avx512)
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
  set(instruction_sets neon)
else()
  message(FATAL_ERROR "Torsor runs on x86-64 and AArch64, not on ${CMAKE_SYSTEM_PROCESSOR}.")
endif()
set(flags_avx2 -mavx2 -mfma)
set(flags_avx512 ${flags_avx2} -mavx512f -mavx512cd -mavx512dq -mavx512bw -mavx512vl -mprefer-vector-width=512)

if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  # Keep structs of many registers out of memory, and vectorise the plain loops that convert types.
  set(tuning --param=sra-max-scalarization-size-Ospeed=4096 --param=dse-max-object-size=4096 -fvect-cost-model=cheap)
  # Order instructions by the registers that they take. Sinking them below a test for rare rows would only spill, and so
  # would hoisting addresses above the choice of store.
  list(APPEND tuning -fno-tree-sink -fno-code-hoisting -fschedule-insns -fsched-pressure)
  # Formulas are many small functions. Joined early, each is simplified once, and not again in every loop.
  list(APPEND tuning --param=early-inlining-insns=15)
  # More slow searches that find nothing here.
  list(APPEND tuning -fno-thread-jumps -fno-store-merging -fno-tree-slp-vectorize)
  # A short loop that crosses one more line than it must can take a fifth longer.
  list(APPEND tuning -falign-loops=64)
  # `rep stos` takes longer to start than a call on a few rows should.
  if(avx2 IN_LIST instruction_sets)
    list(APPEND tuning -mstringop-strategy=libcall)
  endif()
  # Copy structs in whole registers. A load cannot take its bytes from several smaller stores without a stall.
  list(APPEND flags_avx2 -mmove-max=256 -mstore-max=256)
  list(APPEND flags_avx512 -mmove-max=512 -mstore-max=512)
else()
  # Clang's `flatten` goes only one level down. UBSan's checks on every `this` would make these objects take seven
  # times as long to build; ASan still checks each load and store. Line tables for so much inlining are slow too.
  set(tuning "SHELL:-mllvm -inline-threshold=4000" $<$<CONFIG:None>:-g0>
    -fno-sanitize=null,alignment,object-size,pointer-overflow,vptr,function,bounds)
endif()

add_library(torsor_portable_kernels OBJECT backend.cpp job.cpp reference/backend.cpp)
torsor_configure(torsor_portable_kernels)

foreach(isa IN LISTS instruction_sets)
  string(TOUPPER ${isa} upper_isa)
  add_library(torsor_${isa} OBJECT simd/backend.cpp)
  torsor_configure(torsor_${isa})
  torsor_skip_slow_searches(torsor_${isa})
  target_include_directories(torsor_${isa} SYSTEM PRIVATE ${xsimd_headers})
  target_compile_definitions(torsor_${isa} PRIVATE
    TORSOR_${upper_isa} TORSOR_BACKEND_SYMBOL=${isa}_backend TORSOR_BACKEND_NAME="${isa}")
  # Optimised in every build type: inlining is what keeps one set's instructions out of the others' functions.
  target_compile_options(torsor_${isa} PRIVATE ${flags_${isa}} -O2 -fno-exceptions -Wno-psabi ${tuning})
  list(APPEND simd_objects $<TARGET_OBJECTS:torsor_${isa}>)
endforeach()

set(TORSOR_SIMD_OBJECTS ${simd_objects} PARENT_SCOPE)
set(TORSOR_KERNEL_OBJECTS ${simd_objects} $<TARGET_OBJECTS:torsor_portable_kernels> PARENT_SCOPE)
