# What is installed, and the packages that hold it.
include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/torsor)
file(RELATIVE_PATH pkgconfig_to_prefix ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})

# A static library leaves its private dependencies to the program that links it.
function(torsor_install library requires private_requires)
  install(TARGETS ${library} EXPORT torsor-targets)
  if(NOT BUILD_SHARED_LIBS)
    string(APPEND requires " ${private_requires}")
  endif()
  configure_file(${CMAKE_CURRENT_FUNCTION_LIST_DIR}/torsor.pc.in ${library}.pc @ONLY)
  install(FILES ${PROJECT_BINARY_DIR}/${library}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endfunction()

torsor_install(torsor "" "tbb")
if(TORSOR_BUILD_IO)
  torsor_install(torsor_io "torsor" "liblzf libpng")
endif()
if(TORSOR_BUILD_CLI)
  install(TARGETS torsor_cli)
endif()
install(DIRECTORY engine/include/torsor kernels/include/torsor TYPE INCLUDE)
install(FILES LICENSE README.md TYPE DOC)
install(EXPORT torsor-targets NAMESPACE torsor:: DESTINATION ${package_dir})

configure_package_config_file(${CMAKE_CURRENT_LIST_DIR}/torsor-config.cmake.in torsor-config.cmake
  INSTALL_DESTINATION ${package_dir})
write_basic_package_version_file(torsor-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/torsor-config.cmake ${PROJECT_BINARY_DIR}/torsor-config-version.cmake
  DESTINATION ${package_dir})

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB TGZ)
  set(CPACK_PACKAGE_CONTACT "The Torsor authors")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
  if(NOT BUILD_SHARED_LIBS)
    set(CPACK_DEBIAN_PACKAGE_DEPENDS "libtbb-dev, liblzf-dev, libpng-dev")
  endif()
  include(CPack)
endif()
