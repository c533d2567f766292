include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/torsor)
install(TARGETS torsor EXPORT torsor-targets)
if(TORSOR_BUILD_IO)
  install(TARGETS torsor_io EXPORT torsor-targets)
  install(TARGETS torsor_cli)
endif()
install(DIRECTORY engine/include/torsor kernels/include/torsor TYPE INCLUDE)
install(EXPORT torsor-targets NAMESPACE torsor:: DESTINATION ${package_dir})

configure_package_config_file(${CMAKE_CURRENT_LIST_DIR}/torsor-config.cmake.in torsor-config.cmake
  INSTALL_DESTINATION ${package_dir})
write_basic_package_version_file(torsor-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/torsor-config.cmake ${PROJECT_BINARY_DIR}/torsor-config-version.cmake
  DESTINATION ${package_dir})
