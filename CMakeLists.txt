cmake_minimum_required(VERSION 3.22)
project(sympnet VERSION 0.2.0 LANGUAGES CXX
        DESCRIPTION "Learns Hamiltonian dynamics from data with symplectic networks")

option(SYMPNET_BUILD_TESTS "Build the tests and examples" ${PROJECT_IS_TOP_LEVEL})
option(SYMPNET_INSTALL "Generate the install rules" ${PROJECT_IS_TOP_LEVEL})
option(SYMPNET_UNITY "Compile sources in batches, which makes a clean build quicker" ON)
option(SYMPNET_GENERATE_CODE "Let plans generate x86-64 code, if Xbyak is found" ON)
option(SYMPNET_WERROR "Treat compiler warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_UNITY_BUILD ${SYMPNET_UNITY})
if(NOT DEFINED CMAKE_UNITY_BUILD_BATCH_SIZE)
  set(CMAKE_UNITY_BUILD_BATCH_SIZE 24)  # About half a minute each, so that no core waits long.
endif()

include(GNUInstallDirs)
include(cmake/dependencies.cmake)
include(cmake/targets.cmake)

if(SYMPNET_BUILD_TESTS)
  enable_testing()  # Before the folders, since the examples are tests too.
endif()

add_subdirectory(autodiff)
add_subdirectory(nn)
add_subdirectory(symplectic)
include(cmake/umbrella.cmake)
if(PROJECT_IS_TOP_LEVEL OR SYMPNET_INSTALL OR SYMPNET_BUILD_TESTS)
  add_subdirectory(experiments)
else()
  add_subdirectory(experiments EXCLUDE_FROM_ALL)
endif()

if(SYMPNET_BUILD_TESTS)
  add_subdirectory(tests)
endif()
if(SYMPNET_INSTALL)
  include(cmake/package.cmake)
endif()
