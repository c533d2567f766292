torsor_find(Python python3-dev 3.10 COMPONENTS Interpreter Development.Module NumPy)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
  OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
find_package(nanobind CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
nanobind_add_module(_core NB_SUPPRESS_WARNINGS NOMINSIZE ${sources})
target_compile_options(_core PRIVATE $<$<CONFIG:Release>:-O2>)
torsor_configure(_core)
target_link_libraries(_core PRIVATE torsor::io Python::NumPy)

if(SKBUILD)
  install(TARGETS _core DESTINATION torsor)
  install(TARGETS torsor_cli DESTINATION ${SKBUILD_SCRIPTS_DIR})
else()
  # An importable package in the build tree, for the tests and benchmarks.
  set(package ${PROJECT_BINARY_DIR}/python/torsor)
  set_target_properties(_core PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package})
  file(MAKE_DIRECTORY ${package})
  file(GLOB modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/torsor torsor/*.py)
  foreach(module IN LISTS modules)
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/torsor/${module} ${package}/${module} SYMBOLIC)
  endforeach()
endif()
