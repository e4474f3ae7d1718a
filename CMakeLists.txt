cmake_minimum_required(VERSION 3.22)
project(sympnet VERSION 0.1.0 LANGUAGES CXX
        DESCRIPTION "Learns Hamiltonian dynamics from data with symplectic networks")

option(SYMPNET_BUILD_TESTS "Build the tests and examples" ${PROJECT_IS_TOP_LEVEL})
option(SYMPNET_WERROR "Treat compiler warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

include(GNUInstallDirs)
include(cmake/dependencies.cmake)
include(cmake/targets.cmake)

if(SYMPNET_BUILD_TESTS)
  enable_testing()  # Before the folders, since the examples are tests too.
endif()

add_subdirectory(autodiff)
add_subdirectory(nn)
add_subdirectory(symplectic)
add_subdirectory(experiments)

if(SYMPNET_BUILD_TESTS)
  add_subdirectory(tests)
endif()
