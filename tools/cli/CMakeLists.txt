torsor_find(CLI11 libcli11-dev CONFIG)
torsor_find(nlohmann_json nlohmann-json3-dev CONFIG)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(torsor_cli ${sources})
torsor_configure(torsor_cli)
target_link_libraries(torsor_cli PRIVATE torsor::io CLI11::CLI11 nlohmann_json::nlohmann_json)
target_compile_options(torsor_cli PRIVATE $<$<CONFIG:Release>:-Og>)  # No work is done here, and CLI11 builds slowly.
file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(torsor_cli PROPERTIES
  OUTPUT_NAME torsor RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} INSTALL_RPATH "$ORIGIN/${bin_to_lib}")
