# The extension module. pip starts here, so the C++ build knows nothing of Python.
cmake_minimum_required(VERSION 3.22)
project(sympnet_python LANGUAGES CXX)

set(CMAKE_CXX_EXTENSIONS OFF)
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

set(SYMPNET_PREBUILT "" CACHE PATH "An installation of these very sources, to link and not build")
if(SYMPNET_PREBUILT)
  find_package(sympnet REQUIRED PATHS ${SYMPNET_PREBUILT} NO_DEFAULT_PATH)
  include(../cmake/targets.cmake)
else()
  add_subdirectory(.. sympnet EXCLUDE_FROM_ALL)
  find_package(fmt REQUIRED)
  find_package(nlohmann_json REQUIRED)
endif()

file(GLOB sources CONFIGURE_DEPENDS src/*.cpp)
nanobind_add_module(_core NB_DOMAIN sympnet NB_SUPPRESS_WARNINGS NOMINSIZE ${sources})
set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_include_directories(_core PRIVATE ../experiments/src)
target_link_libraries(_core PRIVATE sympnet::experiments fmt::fmt nlohmann_json::nlohmann_json)
target_compile_definitions(_core PRIVATE SYMPNET_VERSION="${SKBUILD_PROJECT_VERSION}")
sympnet_compile_options(_core)
sympnet_optimise_lightly(_core)
# Nothing of ours can then stand in for a symbol of another package, or the other way round.
target_link_options(_core PRIVATE LINKER:--exclude-libs,ALL)

install(TARGETS _core LIBRARY DESTINATION sympnet)
