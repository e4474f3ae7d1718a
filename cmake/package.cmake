# What cmake --install and cpack make.

include(CMakePackageConfigHelpers)

set(sympnet_config_folder ${CMAKE_INSTALL_LIBDIR}/cmake/sympnet)

install(TARGETS sympnet_program)
install(TARGETS sympnet sympnet_autodiff sympnet_nn sympnet_symplectic sympnet_matchers
                sympnet_experiments EXPORT sympnet)
install(DIRECTORY autodiff/include/ nn/include/ symplectic/include/ experiments/include/
                  ${PROJECT_BINARY_DIR}/include/ TYPE INCLUDE)
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR} RENAME copyright)
install(DIRECTORY docs TYPE DOC)
install(FILES README.md CHANGELOG.md TYPE DOC OPTIONAL)

install(EXPORT sympnet NAMESPACE sympnet:: FILE sympnet-targets.cmake
        DESTINATION ${sympnet_config_folder})
write_basic_package_version_file(sympnet-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES cmake/sympnet-config.cmake ${PROJECT_BINARY_DIR}/sympnet-config-version.cmake
        DESTINATION ${sympnet_config_folder})

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The sympnet project")
  set(CPACK_PACKAGE_DESCRIPTION "The sympnet program, and the C++ library with its CMake package.")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  # dpkg-shlibdeps adds the program's libraries; these are for figures and for find_package.
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  string(JOIN ", " CPACK_DEBIAN_PACKAGE_DEPENDS
    "gnuplot-nox | gnuplot" fonts-dejavu-core libxtensor-dev libxtensor-blas-dev libopenblas-dev
    libfmt-dev nlohmann-json3-dev libboost-program-options-dev libarchive-dev zlib1g-dev)
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "g++, cmake, libgmock-dev")
  include(CPack)
endif()
